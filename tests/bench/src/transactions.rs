//! One-fact commits on an access policy of a million facts.

use backfix::Options;
use fastrand::Rng;

use crate::measure::{median, resident_mebibytes, timed};

backfix::datalog! { struct Policy; .include "programs/policy.dl" }

const USERS: i32 = 100_000;
const GROUPS: i32 = 10_000;
const FOLDERS: i32 = 40_000;
const DOCUMENTS: i32 = 320_000;
const COMMITS: usize = 1_000_000;

/// A fact to insert, and then to remove again.
enum Fact {
    Member(String, i32),
    Suspended(String),
    Granted(i32, i32),
    Subgroup(i32, i32),
    Owner(i32, String),
    /// Of a user who has never been seen.
    Account(String),
}

pub fn run() {
    let rng = &mut Rng::with_seed(1);
    let unevaluated = organization(rng);
    let evaluate = |_| {
        let mut copy = unevaluated.clone();
        timed(|| copy.run_with(&Options::new().threads(1)).unwrap().reads().len()).0
    };
    let fresh = median((0..3).map(evaluate).collect());
    let mut policy = unevaluated;
    let reads = policy.run().unwrap().reads().len();
    println!("A fresh evaluation takes {fresh:.3} s and derives {reads} permissions.\n");

    // Filled beforehand, so that the times do not show as growing memory.
    let (mut inserts, mut removals) = (vec![1.0; COMMITS / 2], vec![1.0; COMMITS / 2]);
    let mut memory = Vec::new();
    for (turn, (insert, removal)) in inserts.iter_mut().zip(&mut removals).enumerate() {
        let fact = Fact::random(rng, turn);
        *insert = timed(|| fact.commit(&mut policy, true)).0;
        *removal = timed(|| fact.commit(&mut policy, false)).0;
        if (turn + 1) % (COMMITS / 10) == 0 {
            memory.push(format!("{:.0}", resident_mebibytes()));
        }
    }
    println!(
        "| Commit | Median | Times faster | Slowest, in fresh evaluations |\n|---|--:|--:|--:|"
    );
    for (kind, seconds) in [("insert", inserts), ("remove", removals)] {
        let (slowest, median) = (seconds.iter().copied().fold(0.0, f64::max), median(seconds));
        println!(
            "| {kind} | {:.1} µs | {:.0} | {:.2} |",
            1e6 * median,
            fresh / median,
            slowest / fresh
        );
    }
    println!("\nMiB in use after each fifth of {COMMITS} commits: {}.", memory.join(", "));

    let moved = |policy: &mut Policy| {
        let mut transaction = policy.transaction();
        (1..GROUPS)
            .step_by(2)
            .for_each(|group| _ = transaction.remove_granted(group, FOLDERS / 2 + group));
        transaction.commit().unwrap().reads().removed.len()
    };
    let (seconds, lost) = timed(|| moved(&mut policy));
    println!(
        "Revoking half of all grants, and so {lost} permissions, takes {:.2} fresh evaluations.",
        seconds / fresh
    );
}

fn user(number: i32) -> String {
    format!("user{number}")
}

/// Groups and folders form trees. Each group is granted one of the innermost folders.
fn organization(rng: &mut Rng) -> Policy {
    let users: Vec<String> = (0..USERS).map(user).collect();
    let mut policy = Policy::new();
    policy.extend_account(users.iter().map(String::as_str));
    policy
        .extend_member(users.iter().chain(&users).map(|user| (user.as_str(), rng.i32(0..GROUPS))));
    policy.extend_subgroup((1..GROUPS).map(|group| (group, group / 8)));
    policy.extend_subfolder((1..FOLDERS).map(|folder| (folder, folder / 4)));
    policy.extend_granted((0..GROUPS).map(|group| (group, FOLDERS / 2 + group)));
    policy.extend_filed((0..DOCUMENTS).map(|document| (document, rng.i32(0..FOLDERS))));
    policy.extend_owner(
        (0..DOCUMENTS).map(|document| (document, users[rng.usize(..users.len())].as_str())),
    );
    policy
}

impl Fact {
    fn random(rng: &mut Rng, turn: usize) -> Self {
        // A group without subgroups, so that no cycle arises.
        let (someone, team) = (user(rng.i32(0..USERS)), rng.i32(GROUPS / 8 + 1..GROUPS));
        match rng.u8(..100) {
            0 => Self::Subgroup(team, rng.i32(0..GROUPS / 8)),
            1..5 => Self::Granted(team, rng.i32(FOLDERS / 2..FOLDERS)),
            5..20 => Self::Suspended(someone),
            20..40 => Self::Account(format!("visitor{turn}")),
            40..60 => Self::Owner(DOCUMENTS + rng.i32(0..1000), someone),
            _ => Self::Member(someone, team),
        }
    }

    fn commit(&self, policy: &mut Policy, inserts: bool) {
        let mut transaction = policy.transaction();
        match (self, inserts) {
            (Self::Member(user, group), true) => transaction.insert_member(user, *group),
            (Self::Member(user, group), false) => transaction.remove_member(user, *group),
            (Self::Suspended(user), true) => transaction.insert_suspended(user),
            (Self::Suspended(user), false) => transaction.remove_suspended(user),
            (Self::Granted(group, folder), true) => transaction.insert_granted(*group, *folder),
            (Self::Granted(group, folder), false) => transaction.remove_granted(*group, *folder),
            (Self::Subgroup(inner, outer), true) => transaction.insert_subgroup(*inner, *outer),
            (Self::Subgroup(inner, outer), false) => transaction.remove_subgroup(*inner, *outer),
            (Self::Owner(document, user), true) => transaction.insert_owner(*document, user),
            (Self::Owner(document, user), false) => transaction.remove_owner(*document, user),
            (Self::Account(user), true) => transaction.insert_account(user),
            (Self::Account(user), false) => transaction.remove_account(user),
        };
        transaction.commit().expect("the constraints allow every fact");
    }
}

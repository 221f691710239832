//! One access check in its natural forms, against code written by hand.

mod by_hand;
mod facts;

use std::collections::HashSet;

use by_hand::ByHand;
use facts::{Facts, Question, Skew};
use fastrand::Rng;

use crate::measure::{median, timed};

/// So many organizations have a million facts.
const ORGANIZATIONS: i32 = 100;
const QUESTIONS: usize = 10_000;

backfix::datalog! {
    struct Left;
    .include "programs/access/facts.dl" .include "programs/access/left.dl" .include "programs/access/direct.dl"
}
backfix::datalog! {
    struct Right;
    .include "programs/access/facts.dl" .include "programs/access/right.dl" .include "programs/access/direct.dl"
}
backfix::datalog! {
    struct Double;
    .include "programs/access/facts.dl" .include "programs/access/double.dl" .include "programs/access/direct.dl"
}
backfix::datalog! {
    struct Reflexive;
    .include "programs/access/facts.dl" .include "programs/access/reflexive.dl" .include "programs/access/direct.dl"
}
backfix::datalog! {
    struct Named;
    .include "programs/access/facts.dl" .include "programs/access/left.dl" .include "programs/access/named.dl"
}
backfix::datalog! {
    struct StoredBelongs;
    .include "programs/access/facts.dl" .include "programs/access/left.dl" .include "programs/access/direct.dl"
    .output belongs
}
backfix::datalog! {
    struct StoredWithin;
    .include "programs/access/facts.dl" .include "programs/access/left.dl" .include "programs/access/direct.dl"
    .output within
}
backfix::datalog! {
    struct Denying;
    .include "programs/access/facts.dl" .include "programs/access/left.dl" .include "programs/access/denying.dl"
}

/// Facts, and what is asked of them.
struct Workload {
    facts: Facts,
    by_hand: ByHand,
    questions: Vec<Question>,
}

/// The median microseconds of a call.
struct Times {
    query: f64,
    by_hand: f64,
}

macro_rules! loaded {
    ($program:ident, $facts:expr) => {{
        let mut program = $program::new();
        program.extend_member($facts.member.iter().copied());
        program.extend_subgroup($facts.subgroup.iter().copied());
        program.extend_filed($facts.filed.iter().copied());
        program.extend_subfolder($facts.subfolder.iter().copied());
        program.extend_grant($facts.grant.iter().copied());
        program.extend_deny($facts.deny.iter().copied());
        program.extend_allows($facts.allows.iter().copied());
        program
    }};
}

/// A function that gives the times of `can`, `who` and `what` in this `program`.
macro_rules! form {
    ($program:ident) => {
        |Workload { facts, by_hand, questions }| {
            let mut program = loaded!($program, facts);
            let results = program.run().unwrap();
            let can = |it: Question| results.can(it.user, it.action, it.document).unwrap();
            let who = |it: Question| results.who(it.action, it.document).unwrap();
            let what = |it: Question| results.what(it.user, it.action).unwrap();
            for &it in &questions[..QUESTIONS / 20] {
                assert_eq!(can(it), by_hand.can(it));
                assert_eq!(HashSet::from_iter(&who(it)), by_hand.who(it));
                assert_eq!(HashSet::from_iter(&what(it)), by_hand.what(it));
            }
            [
                Times::of(questions, can, |it| by_hand.can(it)),
                Times::of(questions, |it| sum(&who(it)), |it| sum(by_hand.who(it))),
                Times::of(questions, |it| sum(&what(it)), |it| sum(by_hand.what(it))),
            ]
        }
    };
}

type Form = fn(&Workload) -> [Times; 3];

pub fn run() {
    let forms: [(&str, Form, bool); 8] = [
        ("left-linear", form!(Left), false),
        ("right-linear", form!(Right), false),
        ("doubly recursive", form!(Double), false),
        ("reflexive", form!(Reflexive), false),
        ("in a named relation", form!(Named), false),
        ("`.output belongs`", form!(StoredBelongs), false),
        ("`.output within`", form!(StoredWithin), false),
        ("with denials", form!(Denying), true),
    ];
    let mut workloads = [ORGANIZATIONS, 1].map(Workload::new);
    println!("| Form | Query | Backfix | By hand | Ratio | On a hundredth | Ratio |");
    println!("|---|---|--:|--:|--:|--:|--:|");
    for (name, form, denies) in forms {
        workloads.iter_mut().for_each(|workload| workload.by_hand.denies = denies);
        let [large, small] = workloads.each_ref().map(form);
        for ((query, large), small) in ["can", "who", "what"].into_iter().zip(large).zip(small) {
            println!(
                "| {name} | `{query}` | {:.1} µs | {:.1} µs | {:.2} | {:.1} µs | {:.2} |",
                large.query,
                large.by_hand,
                large.query / large.by_hand,
                small.query,
                large.query / small.query,
            );
        }
    }
    println!("\n| One call of `can` in twenty has | Backfix | On a hundredth |\n|---|--:|--:|");
    for (name, skew) in [
        ("a group with 100,000 grants", Skew::Group),
        ("a folder with 100,000 grants", Skew::Folder),
        ("both", Skew::Both),
        ("a chain of 100,000 groups", Skew::Chain),
    ] {
        let [large, small] = [ORGANIZATIONS, 1].map(|organizations| skewed(skew, organizations));
        println!("| {name} | {large:.1} µs | {small:.1} µs |");
    }
}

/// The median microseconds of the call that meets `skew`, among ordinary calls.
fn skewed(skew: Skew, organizations: i32) -> f64 {
    let Workload { mut facts, questions, .. } = Workload::new(organizations);
    let unusual = facts.skew(skew, organizations);
    let mut program = loaded!(Left, facts);
    let results = program.run().unwrap();
    let can = |it: Question| results.can(it.user, it.action, it.document).unwrap();
    let after = |ordinary: &[Question]| {
        ordinary.iter().for_each(|&it| _ = can(it));
        let (seconds, is_permitted) = timed(|| can(unusual));
        assert!(!is_permitted);
        1e6 * seconds
    };
    median(questions.chunks(19).map(after).collect())
}

impl Workload {
    /// Every other question is about a document that its user is granted, if there is one.
    fn new(organizations: i32) -> Self {
        let facts = Facts::new(organizations);
        let by_hand = ByHand::new(&facts);
        let mut rng = Rng::with_seed(2);
        let question = |turn: usize| {
            let random = Facts::question(&mut rng, organizations);
            let granted = by_hand.what(random).into_iter().min().filter(|_| turn.is_multiple_of(2));
            Question { document: granted.unwrap_or(random.document), ..random }
        };
        Self { questions: (0..QUESTIONS).map(question).collect(), facts, by_hand }
    }
}

impl Times {
    /// The two take turns at all `questions`, and each has its best turn counted.
    fn of<R>(
        questions: &[Question],
        query: impl Fn(Question) -> R,
        by_hand: impl Fn(Question) -> R,
    ) -> Self {
        let turn = |ask: &dyn Fn(Question) -> R| {
            1e6 * median(questions.iter().map(|&it| timed(|| ask(it)).0).collect())
        };
        let turns = [(); 3].map(|()| Self { query: turn(&query), by_hand: turn(&by_hand) });
        let best = |time: fn(&Self) -> f64| turns.iter().map(time).fold(f64::INFINITY, f64::min);
        Self { query: best(|it| it.query), by_hand: best(|it| it.by_hand) }
    }
}

/// Reads every answer.
fn sum(answers: impl IntoIterator<Item = i32>) -> i32 {
    answers.into_iter().fold(0, i32::wrapping_add)
}

//! The facts of some organizations, which are alike and share the top of the folder tree.

use fastrand::Rng;

use crate::data::scattered;

// What one organization has: about 10,000 facts.
const USERS: i32 = 2_000;
const GROUPS: i32 = 400;
const FOLDERS: i32 = 1_000;
const DOCUMENTS: i32 = 4_500;
const GRANTS: i32 = 1_000;
const DENIALS: i32 = 100;

/// Each role allows the actions up to its own number.
const ROLES: i32 = 4;

/// The tuples of the inputs.
#[derive(Default)]
pub struct Facts {
    pub member: Vec<(i32, i32)>,
    pub subgroup: Vec<(i32, i32)>,
    pub filed: Vec<(i32, i32)>,
    pub subfolder: Vec<(i32, i32)>,
    pub grant: Vec<(i32, i32, i32)>,
    pub deny: Vec<(i32, i32)>,
    pub allows: Vec<(i32, i32)>,
}

/// The arguments of a call. Each query takes those that it needs.
#[derive(Clone, Copy)]
pub struct Question {
    pub user: i32,
    pub action: i32,
    pub document: i32,
}

/// A user and a document that are unlike all others.
#[derive(Clone, Copy)]
pub enum Skew {
    /// The user is in a group that has very many grants.
    Group,
    /// The document is in a folder that has very many grants.
    Folder,
    Both,
    /// The user is in a group that is part of a very long chain of groups.
    Chain,
}

impl Facts {
    pub fn new(organizations: i32) -> Self {
        let mut facts = Self::default();
        let mut rng = Rng::with_seed(1);
        facts.allows.extend((0..ROLES).flat_map(|role| (0..=role).map(move |it| (role, it))));
        for organization in 0..organizations {
            let id = |count, number| scattered(organization * count + number);
            let mut any = |count| id(count, rng.i32(0..count));
            facts.member.extend((0..USERS * 3 / 2).map(|it| (id(USERS, it % USERS), any(GROUPS))));
            facts.subgroup.extend((1..GROUPS).map(|it| (id(GROUPS, it), id(GROUPS, it / 5))));
            facts.filed.extend((0..DOCUMENTS).map(|it| (id(DOCUMENTS, it), any(FOLDERS))));
            facts.subfolder.extend((1..FOLDERS).map(|it| (id(FOLDERS, it), id(FOLDERS, it / 4))));
            facts.subfolder.push((id(FOLDERS, 0), scattered(-1)));
            facts.grant.extend((0..GRANTS).map(|it| (any(GROUPS), it % ROLES, any(FOLDERS))));
            facts.deny.extend((0..DENIALS).map(|_| (any(GROUPS), any(FOLDERS))));
        }
        facts
    }

    /// A user and a document of one of so many `organizations`.
    pub fn question(rng: &mut Rng, organizations: i32) -> Question {
        let organization = rng.i32(0..organizations);
        let mut any = |count| scattered(organization * count + rng.i32(0..count));
        Question { user: any(USERS), document: any(DOCUMENTS), action: rng.i32(0..ROLES) }
    }

    /// Adds a tenth as many facts again for the sake of `skew`, and gives the question that meets them.
    pub fn skew(&mut self, skew: Skew, organizations: i32) -> Question {
        let own = scattered(-2 - skew as i32);
        let others = || (0..1_000 * organizations).map(|it| scattered(-10 - 4 * it - skew as i32));
        self.member.push((own, own));
        self.filed.push((own, own));
        if matches!(skew, Skew::Group | Skew::Both) {
            self.grant.extend(others().map(|folder| (own, 0, folder)));
        }
        if matches!(skew, Skew::Folder | Skew::Both) {
            self.grant.extend(others().map(|group| (group, 0, own)));
        }
        if matches!(skew, Skew::Chain) {
            self.subgroup.extend([own].into_iter().chain(others()).zip(others()));
        }
        Question { user: own, action: 0, document: own }
    }
}

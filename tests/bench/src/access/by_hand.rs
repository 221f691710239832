//! The three queries as one would write them over the standard library's hash maps.

use std::collections::{HashMap, HashSet};

use super::facts::{Facts, Question};

pub struct ByHand {
    groups: Hierarchy,
    folders: Hierarchy,
    grants: Links<(i32, i32)>,
    denials: Links<i32>,
    allows: HashSet<(i32, i32)>,
    /// Whether a denial beats a grant.
    pub denies: bool,
}

/// Items in nested containers: users in groups, or documents in folders.
struct Hierarchy {
    items: Links<i32>,
    nesting: Links<i32>,
}

/// Pairs, found from either side.
struct Links<T> {
    forwards: Lists<T>,
    backwards: Lists<T>,
}

struct Lists<T>(HashMap<i32, Vec<T>>);

impl<T: Copy> Lists<T> {
    fn new(entries: impl Iterator<Item = (i32, T)>) -> Self {
        let mut lists: HashMap<i32, Vec<T>> = HashMap::new();
        entries.for_each(|(key, value)| lists.entry(key).or_default().push(value));
        Self(lists)
    }

    fn of(&self, key: i32) -> impl Iterator<Item = T> {
        self.0.get(&key).into_iter().flatten().copied()
    }

    fn of_all(&self, keys: &HashSet<i32>) -> impl Iterator<Item = T> {
        keys.iter().flat_map(|&key| self.of(key))
    }
}

impl Lists<i32> {
    /// The `starts`, and all that they lead to.
    fn closure(&self, starts: impl Iterator<Item = i32>) -> HashSet<i32> {
        let mut found = HashSet::with_capacity(16);
        let mut waiting = Vec::with_capacity(16);
        waiting.extend(starts);
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                waiting.extend(self.of(next));
            }
        }
        found
    }
}

impl Links<i32> {
    fn new(pairs: &[(i32, i32)]) -> Self {
        let backwards = Lists::new(pairs.iter().map(|&(from, to)| (to, from)));
        Self { forwards: Lists::new(pairs.iter().copied()), backwards }
    }
}

impl Hierarchy {
    fn containers_of(&self, item: i32) -> HashSet<i32> {
        self.nesting.forwards.closure(self.items.forwards.of(item))
    }

    fn items_in(&self, containers: impl Iterator<Item = i32>) -> HashSet<i32> {
        self.items.backwards.of_all(&self.nesting.backwards.closure(containers)).collect()
    }
}

impl ByHand {
    pub fn new(facts: &Facts) -> Self {
        let hierarchy =
            |items, nesting| Hierarchy { items: Links::new(items), nesting: Links::new(nesting) };
        let grants = || facts.grant.iter().copied();
        Self {
            groups: hierarchy(&facts.member, &facts.subgroup),
            folders: hierarchy(&facts.filed, &facts.subfolder),
            grants: Links {
                forwards: Lists::new(grants().map(|(group, role, folder)| (group, (role, folder)))),
                backwards: Lists::new(
                    grants().map(|(group, role, folder)| (folder, (role, group))),
                ),
            },
            denials: Links::new(&facts.deny),
            allows: facts.allows.iter().copied().collect(),
            denies: false,
        }
    }

    pub fn can(&self, Question { user, action, document }: Question) -> bool {
        let groups = self.groups.containers_of(user);
        let folders = self.folders.containers_of(document);
        let is_granted =
            |(role, group)| groups.contains(&group) && self.allows.contains(&(role, action));
        self.grants.backwards.of_all(&folders).any(is_granted)
            && !(self.denies
                && self.denials.backwards.of_all(&folders).any(|it| groups.contains(&it)))
    }

    pub fn who(&self, Question { action, document, .. }: Question) -> HashSet<i32> {
        let folders = self.folders.containers_of(document);
        let grants = self.grants.backwards.of_all(&folders);
        self.permitted(&self.groups, action, grants, self.denials.backwards.of_all(&folders))
    }

    pub fn what(&self, Question { user, action, .. }: Question) -> HashSet<i32> {
        let groups = self.groups.containers_of(user);
        let grants = self.grants.forwards.of_all(&groups);
        self.permitted(&self.folders, action, grants, self.denials.forwards.of_all(&groups))
    }

    /// The items in the containers of those `grants` that allow `action`, but not in `denied` ones.
    fn permitted(
        &self,
        hierarchy: &Hierarchy,
        action: i32,
        grants: impl Iterator<Item = (i32, i32)>,
        denied: impl Iterator<Item = i32>,
    ) -> HashSet<i32> {
        let allowing = grants.filter(|&(role, _)| self.allows.contains(&(role, action)));
        let mut items = hierarchy.items_in(allowing.map(|(_, container)| container));
        if self.denies && !items.is_empty() {
            hierarchy.items_in(denied).iter().for_each(|item| _ = items.remove(item));
        }
        items
    }
}

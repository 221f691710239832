//! Making up names.

use std::collections::BTreeMap;

use crate::ir::Relation;

/// The names in use in one namespace.
#[derive(Debug, Default)]
pub struct Names {
    /// Each name, with the last number that was tried as its suffix.
    taken: BTreeMap<String, usize>,
}

impl Names {
    /// A namespace that holds `taken`.
    pub fn new<'a>(taken: impl IntoIterator<Item = &'a String>) -> Self {
        Self { taken: taken.into_iter().map(|name| (name.clone(), 1)).collect() }
    }

    /// Takes `wish` if it is free, and otherwise `wish` with a number after it.
    pub fn claim(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.taken.contains_key(&name) {
            let suffix = self.taken.entry(wish.to_owned()).and_modify(|n| *n += 1).or_default();
            name = format!("{wish}_{suffix}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }

    /// Takes a name for a relation that plays this `role` for `owner`.
    pub fn claim_beside(&mut self, owner: &Relation, role: &str) -> String {
        self.claim(&format!("{}_{role}", owner.name))
    }
}

//! Explaining the facts of a relation.

use std::collections::BTreeSet;

use super::{Error, Program};
use crate::ir::RelationId;

impl Program {
    /// The same rules with a `.why` for each of `relations`, and nothing else to compute. The
    /// constraints go too, so that facts which violate them can be explained.
    #[doc(hidden)]
    pub fn explaining(mut self, relations: BTreeSet<RelationId>) -> Result<Self, Error> {
        relations
            .iter()
            .try_for_each(|&it| self.require_certain(it, "its facts cannot be explained"))?;
        let rules = &mut self.rules;
        (rules.queries, rules.constraints, rules.claims, rules.updates) = Default::default();
        rules.relations.ids().for_each(|id| rules.relations[id].outputs.clear());
        (rules.explained, rules.transactional) = (relations, false);
        Ok(self)
    }
}

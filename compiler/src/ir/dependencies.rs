//! What reads what.

use std::collections::BTreeSet;

use super::{Literal, Program, RelationId};
use crate::ids::IdVec;

/// For each relation, some others.
pub type Edges = IdVec<RelationId, Vec<RelationId>>;

impl Program {
    /// For each relation, those that its rules and subsumptions read, that it is a change of, or
    /// that it is solved from; sorted and without repeats.
    pub fn dependencies(&self) -> Edges {
        let mut reads = self.relations.map(|_| Vec::new());
        let rules = self.rules.iter().map(|rule| (&rule.head, &rule.body));
        let subsumptions = self.subsumptions.iter().map(|rule| (&rule.dominated, &rule.body));
        for (head, body) in rules.chain(subsumptions) {
            reads[head.relation].extend(body.iter().flat_map(Literal::atoms).map(|a| a.relation));
        }
        for (id, relation) in self.relations.iter() {
            reads[id].extend(relation.change.map(|change| change.relation));
            reads[id].extend(relation.solving.into_iter().flat_map(|it| self.solved_from(it)));
            reads[id].sort_unstable();
            reads[id].dedup();
        }
        reads
    }

    /// For each relation, those that have it among their [dependencies](Self::dependencies).
    pub fn readers(&self) -> Edges {
        let mut readers = self.relations.map(|_| Vec::new());
        for (reader, reads) in self.dependencies().iter() {
            reads.iter().for_each(|&read| readers[read].push(reader));
        }
        readers
    }
}

/// `roots`, and all that `edges` lead to from them through relations that `admits` lets in.
pub fn reachable(
    roots: impl IntoIterator<Item = RelationId>,
    edges: &Edges,
    admits: impl Fn(RelationId) -> bool,
) -> BTreeSet<RelationId> {
    let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(roots));
    while let Some(relation) = waiting.pop() {
        if reached.insert(relation) {
            waiting.extend(edges[relation].iter().filter(|&&next| admits(next)));
        }
    }
    reached
}

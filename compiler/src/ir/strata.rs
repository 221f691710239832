//! The order in which relations can be computed.

use std::collections::BTreeSet;

use super::{Literal, Program, RelationId};
use crate::ids::IdVec;

/// Relations that depend on one another, and so are computed together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stratum {
    /// The relations, in ascending order.
    pub relations: Vec<RelationId>,
    /// Whether any of them depends on itself.
    pub recursive: bool,
}

impl Program {
    /// For each relation, those that its rules and subsumptions read, or that it is a change of;
    /// sorted and without repeats.
    pub fn dependencies(&self) -> IdVec<RelationId, Vec<RelationId>> {
        let mut reads = self.relations.map(|_| Vec::new());
        let rules = self.rules.iter().map(|rule| (&rule.head, &rule.body));
        let subsumptions = self.subsumptions.iter().map(|rule| (&rule.dominated, &rule.body));
        for (head, body) in rules.chain(subsumptions) {
            reads[head.relation].extend(body.iter().flat_map(Literal::atoms).map(|a| a.relation));
        }
        for relation in self.relations.ids() {
            reads[relation].extend(self.relations[relation].change.map(|change| change.relation));
            reads[relation].sort_unstable();
            reads[relation].dedup();
        }
        reads
    }
}

/// `roots`, and what they read through relations that `admits` lets in.
pub fn reachable(
    roots: impl IntoIterator<Item = RelationId>,
    reads: &IdVec<RelationId, Vec<RelationId>>,
    admits: impl Fn(RelationId) -> bool,
) -> BTreeSet<RelationId> {
    let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(roots));
    while let Some(relation) = waiting.pop() {
        if reached.insert(relation) {
            waiting.extend(reads[relation].iter().filter(|&&read| admits(read)));
        }
    }
    reached
}

/// The strongly connected components of `program`'s relations, each after those that it reads.
pub fn strata(program: &Program) -> Vec<Stratum> {
    const PLACED: usize = usize::MAX;
    let reads = program.dependencies();
    // Tarjan's algorithm, with an explicit path: chains of relations can be long.
    let mut lowest: IdVec<RelationId, Option<usize>> = reads.map(|_| None);
    let (mut unplaced, mut strata) = (Vec::new(), Vec::new());
    for root in reads.ids() {
        let mut path = Vec::new();
        let mut entering = lowest[root].is_none().then_some(root);
        loop {
            if let Some(relation) = entering.take() {
                lowest[relation] = Some(unplaced.len());
                path.push((relation, unplaced.len(), 0));
                unplaced.push(relation);
            }
            let Some(&mut (relation, depth, ref mut next)) = path.last_mut() else { break };
            match reads[relation].get(*next) {
                Some(&read) if lowest[read].is_none() => entering = Some(read),
                Some(&read) => {
                    lowest[relation] = lowest[relation].min(lowest[read]);
                    *next += 1;
                }
                None => {
                    path.pop();
                    if lowest[relation] == Some(depth) {
                        let mut relations = unplaced.split_off(depth);
                        relations.sort_unstable();
                        relations.iter().for_each(|&member| lowest[member] = Some(PLACED));
                        let recursive = relations.len() > 1 || reads[relation].contains(&relation);
                        strata.push(Stratum { relations, recursive });
                    }
                }
            }
        }
    }
    strata
}

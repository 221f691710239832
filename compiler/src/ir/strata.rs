//! The order in which relations can be computed.

use super::{Program, RelationId};
use crate::ids::IdVec;

/// Relations that depend on one another, and so are computed together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stratum {
    /// The relations, in ascending order.
    pub relations: Vec<RelationId>,
    /// Whether any of them depends on itself.
    pub recursive: bool,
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

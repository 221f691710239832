//! When relations and indexes can be freed.

use super::{Procedure, Source};
use crate::storage::{Index, Relation};

/// For each relation of a procedure, the last stratum of a run that may read each index.
pub(crate) struct Liveness {
    last_reads: Vec<Vec<(Index, usize)>>,
}

impl Liveness {
    /// For a run of the strata at these ascending `positions` in the main `procedure`.
    pub(crate) fn new(procedure: &Procedure, positions: &[usize]) -> Self {
        let mut last_reads = vec![Vec::new(); procedure.relations.len()];
        for &position in positions {
            for read in procedure.strata[position].reads() {
                let Source::Total(relation) = read.source else { continue };
                last_reads[relation].retain(|&(index, _)| index != read.index);
                last_reads[relation].push((read.index, position));
            }
        }
        Self { last_reads }
    }

    /// Whether a stratum after the one at `position` reads the relation that has `number`.
    pub(crate) fn is_read_after(&self, number: usize, position: usize) -> bool {
        self.last_reads[number].iter().any(|&(_, last)| last > position)
    }

    /// Frees the indexes of `relation`, which has `number`, that nothing after `position` reads.
    pub(crate) fn free_indexes(&self, relation: &mut Relation, number: usize, position: usize) {
        let reads = &self.last_reads[number];
        relation.retain_indexes(|index| {
            reads.iter().any(|&(read, last)| read == index && last > position)
        });
    }
}

//! When relations and indexes can be freed.

use super::{Procedure, Source, Stratum};
use crate::storage::{Index, Relation};

/// For each relation of a procedure, the last stratum of a run that may read each index.
pub(crate) struct Liveness {
    last_reads: Vec<Vec<(Index, usize)>>,
    /// For each stratum, the relations that it reads or derives.
    touched: Vec<Vec<usize>>,
}

impl Liveness {
    /// For a run of `strata`, which belong to the main `procedure`.
    pub(crate) fn new(procedure: &Procedure, strata: &[&Stratum]) -> Self {
        let mut last_reads = vec![Vec::new(); procedure.relations.len()];
        let mut touched = Vec::new();
        for (position, stratum) in strata.iter().enumerate() {
            let mut relations: Vec<_> =
                stratum.derivations.iter().map(|one| one.relation).collect();
            for read in stratum.reads() {
                let Source::Total(relation) = read.source else { continue };
                last_reads[relation].retain(|&(index, _)| index != read.index);
                last_reads[relation].push((read.index, position));
                relations.push(relation);
            }
            relations.sort_unstable();
            relations.dedup();
            touched.push(relations);
        }
        Self { last_reads, touched }
    }

    /// The relations whose last use, or that of an index, may be the stratum at `position`.
    pub(crate) fn touched(&self, position: usize) -> &[usize] {
        &self.touched[position]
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

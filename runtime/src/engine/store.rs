//! The relations that a running procedure sees.

use backfix_plan::{Derivation, Read, Source, Version};

use super::Difference;
use crate::storage::{Relation, Table};

/// Finds relations by number.
pub(super) struct Store<'a> {
    /// The main procedure's relations, while a query runs.
    pub(super) shared: &'a [Relation],
    pub(super) own: &'a mut [Relation],
    /// The relations of the current stratum.
    pub(super) derivations: &'static [Derivation],
    /// What each of them gained in its last round.
    pub(super) deltas: Vec<Relation>,
    /// What the current transaction has done to each relation; empty outside one.
    pub(super) differences: &'a mut [Difference],
}

impl Store<'_> {
    #[inline]
    pub(super) fn get(&self, Source { relation, version }: Source) -> &Relation {
        match version {
            Version::Total => self.total(relation),
            Version::Delta => &self.deltas[self.position(relation)],
            Version::Inserted => &self.differences[relation].inserted,
            Version::Removed => &self.differences[relation].removed,
        }
    }

    #[inline]
    pub(super) fn total(&self, number: usize) -> &Relation {
        self.shared.get(number).unwrap_or_else(|| &self.own[number - self.shared.len()])
    }

    /// A relation that the procedure owns.
    pub(super) fn total_mut(&mut self, number: usize) -> &mut Relation {
        &mut self.own[number - self.shared.len()]
    }

    /// The position of a relation in the current stratum.
    #[inline]
    pub(super) fn position(&self, number: usize) -> usize {
        self.derivations.partition_point(|derivation| derivation.relation < number)
    }

    /// Whether a relation of the current stratum has gained all its tuples in its last round.
    pub(super) fn is_all_new(&self, number: usize) -> bool {
        self.deltas[self.position(number)].len() == self.total(number).len()
    }

    /// The relation at `position` in the current stratum, and its delta.
    pub(super) fn growing(&mut self, position: usize) -> Growing<'_> {
        Growing {
            total: &mut self.own[self.derivations[position].relation - self.shared.len()],
            delta: &mut self.deltas[position],
        }
    }

    #[inline]
    pub(super) fn table(&self, read: Read) -> &Table {
        self.get(read.source).table(read.index)
    }
}

/// A relation under construction.
pub(super) struct Growing<'a> {
    pub(super) total: &'a mut Relation,
    /// What it gained last, which `total` includes.
    pub(super) delta: &'a mut Relation,
}

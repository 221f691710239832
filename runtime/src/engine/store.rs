//! The relations that a running procedure sees.

use super::{Difference, Read, Source};
use crate::storage::{Relation, Table};

/// Finds relations by number.
pub(super) struct Store<'a> {
    /// The main procedure's relations, while a query runs.
    pub(super) shared: &'a [Relation],
    pub(super) own: &'a mut [Relation],
    /// What each relation of the current stratum gained in its last round.
    pub(super) deltas: Vec<Relation>,
    /// What the current transaction has done to each relation; empty outside one.
    pub(super) differences: &'a mut [Difference],
}

impl Store<'_> {
    #[inline]
    pub(super) fn get(&self, source: Source) -> &Relation {
        match source {
            Source::Total(number) => {
                self.shared.get(number).unwrap_or_else(|| &self.own[number - self.shared.len()])
            }
            Source::Delta(position) => &self.deltas[position],
            Source::Change(change) => self.differences[change.relation].side(change.direction),
        }
    }

    /// A relation that the procedure owns.
    pub(super) fn total_mut(&mut self, number: usize) -> &mut Relation {
        &mut self.own[number - self.shared.len()]
    }

    /// A relation of the current stratum, and its delta.
    pub(super) fn with_delta(&mut self, number: usize, position: usize) -> Growing<'_> {
        Growing {
            total: &mut self.own[number - self.shared.len()],
            delta: &mut self.deltas[position],
        }
    }

    #[inline]
    pub(super) fn table(&self, read: Read) -> &Table {
        self.get(read.source).index(read.index)
    }
}

/// A relation under construction.
pub(super) struct Growing<'a> {
    pub(super) total: &'a mut Relation,
    /// What it gained last, which `total` includes.
    pub(super) delta: &'a mut Relation,
}

//! The relations that a running procedure sees.

use std::sync::Arc;

use backfix_plan::{Derivation, Index, Read, Source, Version};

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
    /// While strata run side by side: the relations that this one reads, in the order of their
    /// numbers. It then has just those that it derives as its `own`.
    pub(super) borrowed: Option<&'a mut [Borrowed]>,
    /// An empty table.
    pub(super) nothing: Table,
}

/// A finished relation, which other strata may be reading too.
pub(crate) struct Borrowed {
    pub(crate) number: usize,
    pub(crate) relation: Arc<Relation>,
    /// The indexes that the stratum may count on. Whether it has others is a matter of timing.
    pub(crate) indexes: Vec<Index>,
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
        if let Some(borrowed) = self.find_borrowed(number) {
            return &borrowed.relation;
        }
        self.shared.get(number).unwrap_or_else(|| &self.own[self.own_position(number)])
    }

    /// The tuples that a join need not derive again: those of `relation`, if there is one.
    pub(super) fn known(&self, relation: Option<usize>) -> &Table {
        relation.map_or(&self.nothing, |number| self.total(number).main())
    }

    /// A relation that the procedure owns.
    pub(super) fn total_mut(&mut self, number: usize) -> &mut Relation {
        &mut self.own[self.own_position(number)]
    }

    /// Whether the index of `read` can be used without building it. The answer is the same in each run.
    pub(super) fn has(&self, Read { source, index }: Read) -> bool {
        match self.find_borrowed(source.relation) {
            Some(borrowed) => borrowed.indexes.contains(&index),
            None => self.get(source).has(index),
        }
    }

    /// Notes that the index of `read` is about to be used.
    pub(super) fn note_use(&mut self, Read { source, index }: Read) {
        let Some(all) = &mut self.borrowed else { return };
        let Ok(position) = all.binary_search_by_key(&source.relation, |it| it.number) else {
            return;
        };
        if !all[position].indexes.contains(&index) {
            all[position].indexes.push(index);
        }
    }

    #[inline]
    fn find_borrowed(&self, number: usize) -> Option<&Borrowed> {
        let all = self.borrowed.as_deref()?;
        Some(&all[all.binary_search_by_key(&number, |it| it.number).ok()?])
    }

    #[inline]
    fn own_position(&self, number: usize) -> usize {
        if self.borrowed.is_some() { self.position(number) } else { number - self.shared.len() }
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
            total: &mut self.own[self.own_position(self.derivations[position].relation)],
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

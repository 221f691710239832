//! How the values that rules create get their ids.
//!
//! A join on one thread adds them to the dictionaries as it goes. Where threads divide a join, each
//! has a [`Draft`], and the sinks hold provisional ids until they are collected. A program that can
//! see ids, through `ord` or `choice-domain`, always goes by drafts and adopts their values in sorted
//! order. So its results depend neither on the number of threads nor on the order of a join.

use std::mem;

use super::Evaluation;
use crate::storage::{Id, Numbering, Table};
use crate::threads;
use crate::values::{Dictionaries, Draft, Extension, Field, Values};

/// A draft of values that no tuple has is emptied once it has this many.
const LARGEST_DRAFT: usize = 1 << 16;

/// Where the values that rules create are kept.
pub(crate) enum Creation<'a> {
    /// With all others, for as long as the database lives.
    Lasting(&'a mut Dictionaries),
    /// Apart, for as long as one query's answers live.
    Apart(&'a Dictionaries, &'a mut Extension),
}

impl Creation<'_> {
    /// For a worker that runs alone. Its `draft` takes what the dictionaries must not.
    pub(super) fn values<'v>(&'v mut self, draft: &'v mut Draft) -> Values<'v> {
        match self {
            Self::Lasting(dictionaries) => Values::exclusive_where_writable(dictionaries, draft),
            Self::Apart(base, extension) => Values::extending(base, extension),
        }
    }

    /// For one of several workers. In a query it cannot create values.
    pub(super) fn drafted_values<'v>(&'v self, draft: &'v mut Draft) -> Values<'v> {
        match self {
            Self::Lasting(dictionaries) => Values::drafting(dictionaries, draft),
            Self::Apart(..) => self.shared_values(),
        }
    }

    pub(super) fn shared_values(&self) -> Values<'_> {
        match self {
            Self::Lasting(dictionaries) => Values::shared(dictionaries, None),
            Self::Apart(base, extension) => Values::shared(base, Some(extension)),
        }
    }

    /// Whether several workers can create values at once.
    pub(super) fn can_draft(&self) -> bool {
        matches!(self, Self::Lasting(_))
    }
}

impl Evaluation<'_> {
    /// Gives their final ids to the values in the sinks, which have been flushed.
    pub(super) fn adopt_drafts(&mut self) {
        if self.workers.iter().all(|worker| worker.draft.is_empty()) {
            return;
        }
        let columns = self.stored_columns(self.opened);
        let mut provisional = Vec::new();
        for worker in &mut self.workers {
            provisional.push(keep_values(&worker.sink.table, &columns, &mut worker.draft));
        }
        let is_any_kept = provisional.contains(&true);
        if let (true, Creation::Lasting(dictionaries)) = (is_any_kept, &mut self.creation) {
            let mut drafts = Vec::from_iter(self.workers.iter_mut().map(|it| &mut it.draft));
            dictionaries.adopt(&mut drafts, self.schedule.shows_ids);
            let workers = self.workers.iter_mut().zip(provisional).filter(|&(_, has_any)| has_any);
            threads::for_each(&mut Vec::from_iter(workers), |(worker, _)| {
                worker.sink.table = with_final_ids(&worker.sink.table, &columns, &worker.draft);
            });
        }
        if is_any_kept || self.workers.iter().any(|worker| worker.draft.len() > LARGEST_DRAFT) {
            self.discard_drafts();
        }
    }

    /// The same for the `keys` that a propagation has reached, in each of these `relations`.
    pub(super) fn adopt_keys(
        &mut self,
        relations: impl Iterator<Item = usize>,
        keys: &mut [Numbering],
    ) {
        if !self.has_drafted {
            return;
        }
        let columns = Vec::from_iter(relations.map(|relation| self.stored_columns(relation)));
        let Creation::Lasting(dictionaries) = &mut self.creation else { return };
        let draft = &mut self.workers[0].draft;
        for (keys, columns) in keys.iter().zip(&columns) {
            for (&id, column) in keys.rows().iter().zip(columns[..keys.width()].iter().cycle()) {
                draft.keep(column.domain, id);
            }
        }
        dictionaries.adopt(&mut [draft], self.schedule.shows_ids);
        for (keys, columns) in keys.iter_mut().zip(&columns) {
            let provisional = mem::replace(keys, Numbering::new(keys.width()));
            for number in 0..provisional.len() {
                let ids = provisional.row(number).iter().zip(columns);
                keys.number_any(&Vec::from_iter(
                    ids.map(|(&id, it)| draft.final_id(it.domain, id)),
                ));
            }
        }
    }

    /// The columns of `relation` as its main table has them: those of the key, then the set column.
    fn stored_columns(&self, relation: usize) -> Vec<Field> {
        let mut columns = self.plan_of(relation).columns.to_vec();
        if !columns.is_empty() {
            columns[self.store.total(relation).shape().set_column..].rotate_left(1);
        }
        columns
    }

    /// Empties the drafts, and whatever else remembers their ids.
    pub(super) fn discard_drafts(&mut self) {
        for worker in &mut self.workers {
            worker.draft.clear();
            worker.sink.aggregates.forget_provisional();
        }
        self.has_drafted = false;
    }
}

/// Lets `draft` keep the values that `table` has, and tells whether there are any.
fn keep_values(table: &Table, columns: &[Field], draft: &mut Draft) -> bool {
    if !columns.iter().any(|column| draft.has_values_in(column.domain)) {
        return false;
    }
    let mut is_any_kept = false;
    let mut tuples = table.tuples(table.width());
    while let Some(tuple) = tuples.next() {
        for (column, &id) in columns.iter().zip(tuple) {
            is_any_kept |= draft.keep(column.domain, id);
        }
    }
    is_any_kept
}

fn with_final_ids(table: &Table, columns: &[Field], draft: &Draft) -> Table {
    let mut rows: Vec<Id> = table.tuples(table.width()).take_rows(table.len());
    for (id, column) in rows.iter_mut().zip(columns.iter().cycle()) {
        *id = draft.final_id(column.domain, *id);
    }
    Table::from_rows(rows, columns.len(), table.width())
}

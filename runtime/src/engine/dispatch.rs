//! Running one join, on one thread or several.

use std::mem;
use std::time::Instant;

use super::sink::Sink;
use super::stress::STRESS;
use super::{Evaluation, Join, JoinPlan, Order, Read, Scratch, Source, order};
use crate::Error;
use crate::storage::{Index, Share, Table};
use crate::threads;
use crate::values::Values;

/// A loop over fewer tuples than this is not worth dividing.
const WORTH_DIVIDING: usize = 1024;

/// What one thread needs to run joins.
pub(super) struct Worker {
    pub(super) sink: Sink,
    scratch: Scratch,
    position: usize,
}

impl Worker {
    pub(super) fn new(position: usize) -> Self {
        Self { sink: Sink::new(), scratch: Scratch::borrow(), position }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        mem::take(&mut self.scratch).give_back();
    }
}

impl Evaluation<'_> {
    /// Readies the sinks for tuples of `relation`.
    pub(super) fn open(&mut self, relation: usize) {
        let width = self.store.get(Source::Total(relation)).main().width();
        self.workers.iter_mut().for_each(|worker| worker.sink.table.reset(width));
    }

    /// Runs `join` into the sinks, leaving out what the relation `known` has.
    pub(super) fn run_join(&mut self, join: &JoinPlan, known: Option<usize>) -> Result<(), Error> {
        if join.atoms.iter().any(|atom| self.store.get(atom.source).is_empty()) {
            return Ok(());
        }
        let (started, before) = (self.monitor.now(), self.pending());
        // An index lasts, so its cost is spread over the runs that are likely to follow.
        let uses = if self.will_repeat() { 1e4 } else { 1.0 + 4.0 * self.activity.round as f64 };
        let order = order::choose(join, &self.store, uses);
        self.excuse_indexing(order);
        self.run_order(order, self.is_worth_dividing(join, order), known);
        self.monitor.record_rule(join.rule, started, self.pending() - before);
        self.monitor.outcome()
    }

    /// Everything in the sinks, as the first one's table.
    pub(super) fn collect(&mut self) -> &mut Table {
        let [first, others @ ..] = &mut self.workers[..] else { unreachable!("there is a worker") };
        for other in others.iter_mut().filter(|other| !other.sink.table.is_empty()) {
            first.sink.table.absorb(&other.sink.table);
            other.sink.table = Table::new(other.sink.table.width());
        }
        &mut first.sink.table
    }

    /// Builds the indexes that `order` lacks, and extends the patience by the time that took.
    #[inline]
    fn excuse_indexing(&mut self, order: &Order) {
        let Some(patience) = &mut self.activity.patience else { return };
        for read in order
            .reads
            .iter()
            .filter(|read| self.store.get(read.source).built(read.index).is_none())
        {
            let started = Instant::now();
            self.store.table(*read);
            *patience += started.elapsed();
        }
    }

    fn pending(&self) -> usize {
        self.workers.iter().map(|worker| worker.sink.table.len()).sum()
    }

    fn run_order(&mut self, order: &Order, is_divided: bool, known: Option<usize>) {
        let (store, monitor, activity) = (&self.store, self.monitor, self.activity);
        let known =
            known.map_or(&self.nothing, |relation| store.get(Source::Total(relation)).main());
        let run = |worker: &mut Worker, values: Values<'_>, share| {
            let Worker { sink, scratch, .. } = worker;
            let reads = order.reads;
            let join = &mut Join { store, reads, known, sink, values, share, monitor, activity };
            (order.run)(join, scratch);
            join.sink.flush(known);
        };
        if !is_divided {
            return run(&mut self.workers[0], self.creation.values(), Share::ALL);
        }
        // Built now, or else each worker would build its own.
        let is_table = |read: &Read| matches!(read.index, Index::Sets(_));
        let (mut tables, mut groupings): (Vec<Read>, Vec<Read>) = order
            .reads
            .iter()
            .copied()
            .filter(|read| store.get(read.source).built(read.index).is_none())
            .partition(is_table);
        threads::for_each(&mut tables, |read| _ = store.table(*read));
        threads::for_each(&mut groupings, |read| _ = store.table(*read));
        let (workers, creation) = (self.workers.len(), &self.creation);
        threads::for_each(&mut self.workers, |worker| {
            let share = Share { worker: worker.position, workers };
            run(worker, creation.shared_values(), share);
        });
    }

    fn is_worth_dividing(&self, join: &JoinPlan, order: &Order) -> bool {
        let Some(divided) = order.divided.filter(|_| self.workers.len() > 1) else { return false };
        let len = |source| self.store.get(source).len();
        let source = order.reads[divided].source;
        // A join that runs once can afford to be wrong about this.
        let runs_once = matches!(source, Source::Total(_)) && !self.will_repeat();
        // Merging the threads' results would take as long as a join that only copies sets.
        if join.atoms.len() == 1 && order.reads.len() == 1 && order.writes_sets {
            return STRESS.is_some();
        }
        STRESS.is_some()
            || len(source) >= WORTH_DIVIDING
            || runs_once && order.reads.iter().any(|read| len(read.source) >= 8 * WORTH_DIVIDING)
    }
}

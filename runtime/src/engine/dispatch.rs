//! Running one order for a while, on one thread or several.

use std::mem;

use backfix_plan::{Index, Order, Read, Source};

use super::interpret::interpret;
use super::meter::{Cursor, Meter};
use super::sink::Sink;
use super::{Evaluation, Join, JoinFunction, Scratch};
use crate::storage::{Share, Table};
use crate::threads;
use crate::values::Values;

/// What one thread needs to run joins.
pub(super) struct Worker {
    pub(super) sink: Sink,
    pub(super) meter: Meter,
    scratch: Scratch,
}

impl Worker {
    pub(super) fn new() -> Self {
        Self { sink: Sink::default(), meter: Meter::default(), scratch: Scratch::borrow() }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        mem::take(&mut self.scratch).give_back();
    }
}

/// An order, and how to run it.
#[derive(Clone, Copy)]
pub(super) struct Runnable<'o> {
    pub(super) order: &'o Order,
    /// Its generated code. Without any it is interpreted.
    pub(super) function: Option<JoinFunction>,
    /// The relation whose tuples need not be derived again.
    pub(super) known: Option<usize>,
}

impl Evaluation<'_> {
    /// Readies the sinks for tuples of `relation`.
    pub(super) fn open(&mut self, relation: usize) {
        let width = self.store.total(relation).main().width();
        self.workers.iter_mut().for_each(|worker| worker.sink.table.reset(width));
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

    /// Carries out what interrupted orders have left in the sinks, but for what `known` has.
    pub(super) fn flush(&mut self, known: Option<usize>) {
        let known = known.map_or(&self.nothing, |it| self.store.get(Source::total(it)).main());
        self.workers.iter_mut().for_each(|worker| worker.sink.flush(known));
    }

    /// How many tuples the sinks hold.
    pub(super) fn pending(&self) -> usize {
        self.workers.iter().map(|worker| worker.sink.table.len()).sum()
    }

    /// Runs an order into the sinks, with one worker for each of `cursors`, until it ends or has done
    /// about `budget` work. Gives the work that it did.
    pub(super) fn run_order(
        &mut self,
        runnable: Runnable<'_>,
        cursors: &mut [Cursor],
        budget: u64,
    ) -> u64 {
        let Runnable { order, function, known } = runnable;
        let Self { store, monitor, activity, nothing, workers, creation, plan, .. } = self;
        let store = &*store;
        let known = known.map_or(&*nothing, |it| store.get(Source::total(it)).main());
        let budget = budget / cursors.len() as u64;
        let run = |worker: &mut Worker, cursor: &mut Cursor, values: Values<'_>, share| {
            let Worker { sink, meter, scratch } = worker;
            meter.start(order, cursor, budget);
            if cursor.is_finished {
                return;
            }
            let mut join = Join {
                store,
                order,
                known,
                sink,
                meter: mem::take(meter),
                values,
                functors: plan.functors,
                share,
                monitor,
                activity: *activity,
            };
            match function {
                Some(function) => function(&mut join, scratch),
                None => interpret(&mut join, scratch),
            }
            *meter = join.meter;
            meter.advance(order, cursor);
            // Products are cheaper the more of them are carried out together.
            if cursor.is_finished { sink.flush(known) } else { sink.flush_tuples(known) }
        };
        let count = cursors.len();
        if let [cursor] = cursors {
            run(&mut workers[0], cursor, creation.values(), Share::ALL);
        } else {
            // Built now, or else each worker would build its own.
            let missing =
                order.reads.values().filter(|read| !store.get(read.source).has(read.index));
            let (mut tables, mut others): (Vec<Read>, Vec<Read>) =
                missing.partition(|read| matches!(read.index, Index::Table(_)));
            // The first search builds a sorted index, as only then have its calls passed their guards.
            others.retain(|read| !matches!(read.index, Index::Sorted(_)));
            let build = |read: &mut Read| _ = store.table(*read);
            threads::for_each(&mut tables, build);
            threads::for_each(&mut others, build);
            let mut tasks = Vec::from_iter(workers.iter_mut().zip(cursors).enumerate());
            threads::for_each(&mut tasks, |(position, (worker, cursor))| {
                let share = Share { worker: *position, workers: count };
                run(worker, cursor, creation.shared_values(), share);
            });
        }
        let work = workers[..count].iter().map(|worker| worker.meter.work()).sum();
        self.work += work;
        work
    }
}

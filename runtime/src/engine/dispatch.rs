//! Running one order for a while, on one thread or several.

use std::mem;

use backfix_plan::{Index, Order, Read};

use super::interpret::interpret;
use super::meter::{Cursor, Meter};
use super::sink::Sink;
use super::{Evaluation, Join, JoinFunction, Scratch};
use crate::storage::{Share, Table};
use crate::threads;
use crate::values::{Draft, Values};

/// Starting a run takes about as long as so many turns of a loop.
const STARTING: u64 = 16;

/// What one thread needs to run joins.
pub(super) struct Worker {
    pub(super) sink: Sink,
    pub(super) meter: Meter,
    pub(super) draft: Draft,
    pub(super) scratch: Scratch,
}

impl Worker {
    pub(super) fn new() -> Self {
        Self {
            sink: Sink::default(),
            meter: Meter::default(),
            draft: Draft::default(),
            scratch: Scratch::borrow(),
        }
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
        self.opened = relation;
        let width = self.store.total(relation).main().width();
        self.workers.iter_mut().for_each(|worker| worker.sink.table.reset(width));
    }

    /// Everything in the sinks, as the first one's table.
    pub(super) fn collect(&mut self) -> &mut Table {
        self.adopt_drafts();
        merge_sinks(&mut self.workers);
        &mut self.workers[0].sink.table
    }

    /// Carries out what interrupted orders have left in the sinks, but for what `known` has.
    pub(super) fn flush(&mut self, known: Option<usize>) {
        let known = self.store.known(known);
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
        if self.store.borrowed.is_some() {
            order.reads.values().for_each(|&read| self.store.note_use(read));
        }
        let drafts = order.creates_values
            && self.creation.can_draft()
            && (cursors.len() > 1 || self.schedule.shows_ids);
        if order.creates_values && !drafts && self.has_drafted {
            // A value must not go into a dictionary while it, or one of its fields, is in a draft.
            self.flush(known);
            self.adopt_drafts();
            self.discard_drafts();
        }
        self.has_drafted |= drafts;
        let Self { store, monitor, activity, workers, creation, plan, .. } = self;
        let store = &*store;
        let known = store.known(known);
        let budget = if cursors.len() > 1 { budget / cursors.len() as u64 } else { budget };
        let run = |sink: &mut Sink,
                   meter: &mut Meter,
                   scratch: &mut Scratch,
                   cursor: &mut Cursor,
                   values: Values<'_>,
                   share| {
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
            join.meter.start(order, cursor, budget);
            if !cursor.is_finished {
                match function {
                    Some(function) => function(&mut join, scratch),
                    None => interpret(&mut join, scratch),
                }
                monitor.spend(STARTING + join.meter.report());
                join.meter.advance(order, cursor);
            }
            *meter = join.meter;
            // Products are cheaper the more of them are carried out together.
            if cursor.is_finished { sink.flush(known) } else { sink.flush_tuples(known) }
        };
        let count = cursors.len();
        if let [cursor] = cursors {
            let Worker { sink, meter, draft, scratch } = &mut workers[0];
            let values =
                if drafts { creation.drafted_values(draft) } else { creation.values(draft) };
            run(sink, meter, scratch, cursor, values, Share::ALL);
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
                let Worker { sink, meter, draft, scratch } = worker;
                run(sink, meter, scratch, cursor, creation.drafted_values(draft), share);
            });
        }
        let work = workers[..count].iter().map(|worker| worker.meter.work()).sum();
        self.work += work;
        work
    }
}

/// Moves the tuples of all `workers` into the sink of the first, pair by pair.
fn merge_sinks(workers: &mut [Worker]) {
    let used = workers.iter().rposition(|worker| !worker.sink.table.is_empty()).unwrap_or(0) + 1;
    if used == 1 {
        return;
    }
    let (left, right) = workers[..used].split_at_mut(used / 2);
    if used > 2 {
        threads::join(|| merge_sinks(left), || merge_sinks(right));
    }
    let [kept, moved] = [&mut left[0].sink.table, &mut right[0].sink.table];
    kept.absorb(moved);
    moved.reset(moved.width());
    moved.release_if_large();
}

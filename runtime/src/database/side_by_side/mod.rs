//! Computes independent strata side by side.
//!
//! The strata form a graph of [`precedence`], and a thread with nothing else to do takes the most
//! urgent one whose predecessors have finished. That is list scheduling. The stratum borrows the
//! relations that it reads, and is [lent](dictionaries) the dictionaries that it needs.
//!
//! Which strata overlap is a matter of timing, and yet each does exactly the same in every run,
//! because it sees only what its ancestors in the graph have done: their values, and their indexes.

mod dictionaries;
mod precedence;

use std::any::Any;
use std::collections::BTreeSet;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use backfix_plan::Index;
use dictionaries::Lender;
use precedence::{Graph, Urgency};

use super::retention::Retention;
use super::{Database, State};
use crate::Error;
use crate::engine::{Borrowed, Creation, Evaluation, Histories, Monitor, Plan, Stratum};
use crate::storage::Relation;
use crate::threads;
use crate::values::Dictionaries;

/// One graph has at most this many strata, as each of them keeps a bit for each other.
const LARGEST_GRAPH: usize = 4096;

/// What the threads share.
struct Scheduler<'a> {
    plan: &'static Plan,
    graph: &'a Graph,
    retention: &'a mut Retention,
    states: &'a mut [State],
    costs: &'a mut [u64],
    relations: Vec<Shared>,
    lender: Lender,
    /// For each node of the graph, how many predecessors have yet to finish.
    waiting_for: Vec<usize>,
    ready: BTreeSet<Urgency>,
    /// How many threads are taking strata, or have been asked to.
    takers: usize,
    failure: Option<Failure>,
}

/// Why a stratum has not finished.
enum Failure {
    Error(Error),
    /// A user's function has panicked. That is passed on once the database is whole again.
    Panic(Box<dyn Any + Send>),
}

/// A relation, and who has built or used which of its indexes: a node, or no one in this graph.
struct Shared {
    relation: Arc<Relation>,
    indexes: Vec<(Index, Option<usize>)>,
}

/// A stratum that is running.
struct Job {
    node: usize,
    stratum: &'static Stratum,
    own: Vec<Relation>,
    borrowed: Vec<Borrowed>,
}

impl Database {
    /// Computes the strata at `positions`, in any order that their dependencies allow.
    pub(super) fn evaluate_side_by_side(
        &mut self,
        positions: &[usize],
        retention: &mut Retention,
        monitor: &Monitor<'_>,
    ) -> Result<(), Error> {
        positions.chunks(LARGEST_GRAPH).try_for_each(|positions| {
            let graph = &Graph::new(self.plan, positions);
            let mut scheduler = Scheduler::new(self, graph, retention);
            let shared = Mutex::new(&mut scheduler);
            threads::on_demand(|recruit| take_strata(&shared, monitor, recruit));
            let Scheduler { relations, lender, failure, .. } = scheduler;
            self.relations = Vec::from_iter(relations.into_iter().map(Shared::into_relation));
            lender.give_back(&mut self.dictionaries);
            match failure {
                None => Ok(()),
                Some(Failure::Error(error)) => Err(error),
                Some(Failure::Panic(payload)) => panic::resume_unwind(payload),
            }
        })
    }
}

/// Runs strata for as long as one is ready, and asks for more threads while several are.
fn take_strata(shared: &Mutex<&mut Scheduler<'_>>, monitor: &Monitor<'_>, recruit: &dyn Fn()) {
    let mut scheduler = lock(shared);
    let plan = scheduler.plan;
    let mut dictionaries = Dictionaries::absent(plan.domains);
    let mut histories = Histories::default();
    while let Some(mut job) = scheduler.start(&mut dictionaries) {
        if !scheduler.ready.is_empty() && scheduler.takers < threads::available() {
            scheduler.takers += 1;
            recruit();
        }
        drop(scheduler);
        let creation = Creation::Lasting(&mut dictionaries);
        let own = &mut job.own;
        let compute = || {
            Evaluation::new(plan, &plan.main, &[], own, creation, monitor, &mut histories)
                .with_borrowed(&mut job.borrowed)
                .compute(job.stratum)
                .map_err(Failure::Error)
        };
        let outcome = panic::catch_unwind(AssertUnwindSafe(compute))
            .unwrap_or_else(|payload| Err(Failure::Panic(payload)));
        scheduler = lock(shared);
        scheduler.finish(job, outcome, &mut dictionaries);
    }
    scheduler.takers -= 1;
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Scheduler<'a> {
    fn new(database: &'a mut Database, graph: &'a Graph, retention: &'a mut Retention) -> Self {
        let waiting_for = Vec::from_iter(graph.nodes.iter().map(|node| node.predecessors));
        let roots = (0..waiting_for.len()).filter(|&node| waiting_for[node] == 0);
        let relations = mem::take(&mut database.relations).into_iter();
        Self {
            plan: database.plan,
            graph,
            retention,
            states: &mut database.states,
            costs: &mut database.costs,
            relations: relations.map(|relation| Shared::new(relation, None)).collect(),
            lender: Lender::new(&mut database.dictionaries),
            ready: roots.map(|node| graph.urgency(node)).collect(),
            waiting_for,
            takers: 1,
            failure: None,
        }
    }

    /// Takes the most urgent stratum that can run now, and lends it its `dictionaries`.
    fn start(&mut self, dictionaries: &mut Dictionaries) -> Option<Job> {
        if self.failure.is_some() {
            return None;
        }
        let node = self.lender.first_served(self.graph, self.ready.iter().map(|it| it.node))?;
        self.ready.remove(&self.graph.urgency(node));
        self.lender.lend(self.graph, node, dictionaries);

        let stratum = &self.plan.schedule.main[self.graph.nodes[node].position];
        let is_foreign = |&number: &usize| stratum.relations().all(|own| own != number);
        let borrow = |number: usize| {
            let Shared { relation, indexes } = &self.relations[number];
            let is_seen = |by: Option<usize>| by.is_none_or(|by| self.graph.precedes(by, node));
            let indexes = indexes.iter().filter(|&&(_, by)| is_seen(by)).map(|&(index, _)| index);
            Borrowed { number, relation: relation.clone(), indexes: indexes.collect() }
        };
        let borrowed = stratum.reads.iter().copied().filter(is_foreign).map(borrow).collect();
        let empty = |number: usize| Relation::new(self.relations[number].relation.shape());
        let own = stratum.relations().map(empty).collect();
        for number in stratum.relations() {
            self.relations[number].free();
            self.states[number] = State::Freed;
        }
        Some(Job { node, stratum, own, borrowed })
    }

    fn finish(&mut self, job: Job, outcome: Result<u64, Failure>, dictionaries: &mut Dictionaries) {
        let Job { node, stratum, own, borrowed } = job;
        self.lender.take_back(self.graph, node, dictionaries);
        for Borrowed { number, indexes, .. } in borrowed {
            self.relations[number].note_uses(indexes, node, self.graph);
        }
        match outcome {
            Ok(work) => self.costs[self.graph.nodes[node].position] = work,
            Err(Failure::Error(_)) if self.failure.is_some() => return,
            Err(failure) => return self.failure = Some(failure),
        }
        for (number, relation) in stratum.relations().zip(own) {
            self.relations[number] = Shared::new(relation, Some(node));
            self.states[number] = State::Current;
        }
        for number in self.retention.last_used_by(stratum) {
            let shared = &mut self.relations[number];
            let relation = Arc::get_mut(&mut shared.relation).expect("its readers have finished");
            self.retention.release(number, relation, &mut self.states[number]);
        }
        for &successor in &self.graph.nodes[node].successors {
            self.waiting_for[successor] -= 1;
            if self.waiting_for[successor] == 0 {
                self.ready.insert(self.graph.urgency(successor));
            }
        }
    }
}

impl Shared {
    fn new(relation: Relation, builder: Option<usize>) -> Self {
        let indexes = relation.indexes().map(|index| (index, builder)).collect();
        Self { relation: Arc::new(relation), indexes }
    }

    fn free(&mut self) {
        *self = Self::new(Relation::new(self.relation.shape()), None);
    }

    /// Notes that `node` has had these `indexes`, unless it had them from an ancestor.
    fn note_uses(&mut self, indexes: Vec<Index>, node: usize, graph: &Graph) {
        for index in indexes {
            let mut users = self.indexes.iter().filter(|&&(known, _)| known == index);
            if !users.any(|(_, by)| by.is_none_or(|by| graph.precedes(by, node))) {
                self.indexes.push((index, Some(node)));
            }
        }
    }

    fn into_relation(self) -> Relation {
        Arc::unwrap_or_clone(self.relation)
    }
}

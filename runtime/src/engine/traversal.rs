//! Breadth-first search, for a relation of one column whose rules are [hops](Hop).
//!
//! A query mostly walks up a hierarchy, where each join would find one or two nodes and cost many
//! times as much as finding them. A queue needs no joins and no rounds. Wide levels are better taken
//! a whole set at a time, though, so the search gives up once its queue grows long.

use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};

use backfix_plan::{Hop, HopLookup, HopTest, HopValue};

use super::meter::FUEL;
use super::monitor::Activity;
use super::store::Store;
use super::{Evaluation, Monitor, Stratum, stress};
use crate::Error;
use crate::storage::{Id, Set, Union};

/// The most nodes that wait in the queue.
const LONGEST_QUEUE: usize = 256;
/// The most nodes that a seed starts from.
const MOST_ORIGINS: usize = 24;

/// A search under way.
struct Search<'a> {
    store: &'a Store<'a>,
    arguments: &'a [Id],
    seen: &'a mut Union,
    /// The same nodes, in the order in which they were found.
    queue: &'a mut Vec<Id>,
    /// How many of them have been expanded.
    expanded: usize,
    /// The work that the monitor has not been told of.
    work: u64,
}

impl Evaluation<'_> {
    /// Computes `stratum` without any join, if its rules are all hops and it stays narrow. Tells
    /// whether it did.
    pub(super) fn traverse(&mut self, stratum: &'static Stratum) -> Result<bool, Error> {
        // A profile tells rules apart.
        if stratum.traversal.seeds.is_empty() || self.monitor.is_recording() {
            return Ok(false);
        }
        let relation = stratum.derivations[0].relation;
        self.activity.relation = self.site(relation).name;
        self.open(relation);
        if !self.search(stratum, &stratum.traversal.seeds)? {
            return Ok(false);
        }
        let found = &mut self.workers[0].sink.table;
        let gained = found.len();
        self.store.total_mut(relation).replace(found);
        self.count_gain(gained).map(|()| true)
    }

    /// Adds to the nodes in the sinks those that the recursion of `stratum` leads to, for as long as it
    /// stays narrow. Tells whether it has found them all.
    pub(super) fn traverse_recursion(&mut self, stratum: &'static Stratum) -> Result<bool, Error> {
        if stratum.traversal.steps.is_empty() || self.collect().len() > longest_queue() {
            return Ok(false);
        }
        let started = self.monitor.now();
        let seeds = self.pending();
        let is_complete = self.search(stratum, &[])?;
        // What was found is not told apart by rule, so the first recursive one gets the credit.
        let mut rules = stratum.joins().map(|join| (&self.schedule.rules[join.rule], join.driver));
        if let Some((rule, _)) = rules.find(|(rule, driver)| rule.followed(*driver).is_some()) {
            self.monitor.record_rule(rule.site, started, self.pending() - seeds);
        }
        Ok(is_complete)
    }

    /// Searches from the nodes in the first sink and those that `seeds` give, and leaves what it has
    /// found there. Tells whether that is all.
    fn search(&mut self, stratum: &Stratum, seeds: &[Hop]) -> Result<bool, Error> {
        let Self { store, workers, monitor, activity, arguments, .. } = self;
        let worker = &mut workers[0];
        let table = &mut worker.sink.table;
        let [seen] = worker.scratch.unions.take();
        let queue = &mut worker.scratch.queue;
        seen.clear();
        queue.clear();
        queue.extend(table.get(&[]).iter().filter(|&id| seen.add_new(id)));

        let mut search = Search { store, arguments, seen, queue, expanded: 0, work: 0 };
        let is_complete = seeds.iter().try_for_each(|hop| search.seed(hop)).is_continue()
            && search.expand(&stratum.traversal.steps, monitor, *activity)?;
        monitor.spend(search.work);
        self.work += queue.len() as u64;
        if queue.len() > table.len() {
            table.reset(0);
            table.unite(&[], seen.as_set());
        }
        Ok(is_complete)
    }
}

impl<'a> Search<'a> {
    fn seed(&mut self, hop: &Hop) -> ControlFlow<()> {
        let Some(origin) = hop.origin else { return self.follow(hop, 0) };
        let nodes = self.store.total(origin).main().get(&[]);
        if nodes.len() > if hop.edges.is_some() { MOST_ORIGINS } else { LONGEST_QUEUE } {
            return Break(());
        }
        nodes.iter().try_for_each(|from| self.follow(hop, from))
    }

    /// Takes `steps` from each node in turn, and tells whether it has come to the end of the queue.
    fn expand(
        &mut self,
        steps: &[Hop],
        monitor: &Monitor<'_>,
        activity: Activity,
    ) -> Result<bool, Error> {
        while let Some(&from) = self.queue.get(self.expanded).filter(|_| !steps.is_empty()) {
            if steps.iter().try_for_each(|hop| self.follow(hop, from)).is_break() {
                return Ok(false);
            }
            self.expanded += 1;
            if self.work >= FUEL {
                monitor.spend(mem::take(&mut self.work));
                monitor.poll(activity, self.queue.len())?;
            }
        }
        Ok(true)
    }

    /// Queues the nodes that `hop` leads to `from` one, unless they are too many.
    #[inline]
    fn follow(&mut self, hop: &Hop, from: Id) -> ControlFlow<()> {
        self.work += 1;
        if !self.passes(&hop.before, from, from) {
            return Continue(());
        }
        let itself = [from];
        let targets =
            hop.edges.as_ref().map_or(Set::Sorted(&itself), |it| self.look_up(it, from, from));
        if self.queue.len() - self.expanded + targets.len() > longest_queue() {
            return Break(());
        }
        self.work += targets.len() as u64;
        for to in targets.iter() {
            if self.passes(&hop.after, from, to) && self.seen.add_new(to) {
                self.queue.push(to);
            }
        }
        Continue(())
    }

    #[inline(always)]
    fn passes(&self, tests: &[HopTest], from: Id, to: Id) -> bool {
        let holds = |HopTest { set, id, expected }: &HopTest| {
            let set = self.look_up(set, from, to);
            id.map_or(!set.is_empty(), |id| set.contains(self.id(id, from, to))) == *expected
        };
        tests.is_empty() || tests.iter().all(holds)
    }

    #[inline]
    fn look_up(&self, HopLookup { table, key }: &HopLookup, from: Id, to: Id) -> Set<'a> {
        let mut ids = [0; Hop::WIDEST];
        ids.iter_mut().zip(key).for_each(|(id, &value)| *id = self.id(value, from, to));
        self.store.table(*table).get(&ids[..key.len()])
    }

    #[inline]
    fn id(&self, value: HopValue, from: Id, to: Id) -> Id {
        match value {
            HopValue::From => from,
            HopValue::To => to,
            HopValue::Id(id) => id,
            HopValue::Argument(position) => self.arguments[position],
        }
    }
}

#[inline]
fn longest_queue() -> usize {
    stress().map_or(LONGEST_QUEUE, |seed| seed % 7)
}

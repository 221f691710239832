//! Chooses the order of each join from the data, and changes it when it proves slow.
//!
//! A join keeps the order that served it last, its *incumbent*. At first that is a compiled one, so
//! that a small run plans nothing. Work is counted, and each time that the join's total has grown
//! by half it comes up for *review*, in the middle of a run if need be: the planner searches orders
//! on the true statistics, and they compete with the incumbent on the data itself (`contest`).
//! So a bad order costs at most a fixed part of what the join has cost anyway, and planning takes
//! place only a logarithmic number of times. No decision reads a clock.

mod contest;
mod measured;
mod report;
mod stressed;
#[cfg(test)]
mod tests;

use std::mem;
use std::sync::Arc;

use backfix_plan::{Decision, Driver, Join, Order, Read, Rule, Source, Version};

use super::dispatch::Runnable;
use super::meter::Cursor;
use super::{Evaluation, JoinFunction, stress};
use crate::{Error, Limit};

/// A join is not reviewed before it has done this much work, which is more than planning takes.
const LEAST_INTERVAL: u64 = 20_000;
/// A review also comes when the [scale](Evaluation::scale) of a join has grown or shrunk by this factor.
const RESCALED: usize = 4;
/// A run of this much work is over before it would pay to watch it.
const BRIEF: u64 = 256;
/// A run that is expected to take less work than this stays on one thread.
const WORTH_DIVIDING: f64 = 4096.0;

/// What the joins of one procedure have learnt, by their numbers.
#[derive(Clone, Default)]
pub(crate) struct Histories(Vec<Option<Box<History>>>);

/// What one join has learnt.
#[derive(Clone, Default)]
struct History {
    incumbent: Option<Candidate>,
    /// What the other orders that it has tried came to.
    trials: Vec<Trial>,
    /// The work of all its runs.
    work: u64,
    /// That work, as it was at the last review.
    reviewed_at: u64,
    /// Its scale then.
    reviewed_scale: usize,
    /// The work that the run then took its best order.
    reviewed_run: u64,
    last_run: Run,
}

#[derive(Clone, Copy, Default)]
struct Run {
    work: u64,
    scale: usize,
}

/// An order that can be run.
#[derive(Clone)]
enum Candidate {
    Compiled(&'static Order, JoinFunction),
    Interpreted(Arc<Order>),
}

/// What is remembered of an order that has run.
#[derive(Clone)]
struct Trial {
    decisions: Vec<Decision>,
    /// Its true work, over what the planner expected.
    bias: f64,
    /// The work that went into trying it while another order was the favourite.
    explored: u64,
}

/// One run of a join, as far as one order has got with it.
struct Attempt {
    candidate: Candidate,
    /// One for each thread that takes part.
    cursors: Vec<Cursor>,
    work: u64,
    /// The turns of each loop, if a profile is recorded.
    turns: Vec<u64>,
}

/// A join that is to be run.
#[derive(Clone, Copy)]
struct Task {
    join: &'static Join,
    rule: &'static Rule,
    known: Option<usize>,
}

impl Candidate {
    fn order(&self) -> &Order {
        match self {
            Self::Compiled(order, _) => order,
            Self::Interpreted(order) => order,
        }
    }

    fn function(&self) -> Option<JoinFunction> {
        if let Self::Compiled(_, function) = self { Some(*function) } else { None }
    }
}

impl Attempt {
    fn is_finished(&self) -> bool {
        self.cursors.iter().all(|cursor| cursor.is_finished)
    }

    /// The part of the run that is done.
    fn progress(&self) -> f64 {
        self.cursors.iter().map(Cursor::progress).sum::<f64>() / self.cursors.len() as f64
    }
}

impl History {
    /// How much more work the join may do before its next review.
    fn allowance(&self, scale: usize) -> u64 {
        let is_rescaled =
            scale.max(self.reviewed_scale) >= RESCALED * scale.min(self.reviewed_scale);
        let interval = if is_rescaled { 0 } else { self.reviewed_at / 2 };
        (self.reviewed_at + interval.max(LEAST_INTERVAL)).saturating_sub(self.work)
    }
}

impl Histories {
    /// Forgets what `joins` have learnt.
    pub(super) fn forget<'j>(&mut self, joins: impl Iterator<Item = &'j Join>) {
        joins.for_each(|join| drop(self.take(join)));
    }

    /// The indexes that the incumbent of `join` reads.
    pub(super) fn reads(&self, join: &Join) -> impl Iterator<Item = Read> {
        let incumbent = self.0.get(join.number).and_then(|it| it.as_ref()?.incumbent.as_ref());
        incumbent.into_iter().flat_map(|candidate| candidate.order().reads.values().copied())
    }

    fn take(&mut self, join: &Join) -> Option<Box<History>> {
        self.0.get_mut(join.number)?.take()
    }

    fn put(&mut self, join: &Join, history: Box<History>) {
        if self.0.len() <= join.number {
            self.0.resize_with(join.number + 1, || None);
        }
        self.0[join.number] = Some(history);
    }
}

impl Evaluation<'_> {
    /// Runs `join` into the sinks, leaving out what the relation `known` has.
    pub(super) fn run_join(
        &mut self,
        join: &'static Join,
        known: Option<usize>,
    ) -> Result<(), Error> {
        let task = Task { join, rule: &self.schedule.rules[join.rule], known };
        let scale = self.scale(task);
        if scale == 0 {
            return Ok(());
        }
        self.activity.rule = Some(task.rule.site);
        self.activity.join = join.number;
        let mut history = self.histories.take(join).unwrap_or_default();
        if self.run_briefly(task, &mut history, scale) {
            self.histories.put(join, history);
            self.activity.rule = None;
            return Ok(());
        }

        let started = self.monitor.now();
        let pending = self.pending();
        let work = self.work;
        let outcome = match stress().map_or(Ok(false), |seed| self.run_stressed(task, seed)) {
            Ok(false) => self.run_adaptively(task, &mut history, scale),
            outcome => outcome.map(drop),
        };
        self.flush(known);
        history.last_run = Run { work: self.work - work, scale };
        self.histories.put(join, history);

        self.monitor.record_rule(task.rule.site, started, self.pending() - pending);
        outcome?;
        self.activity.rule = None;
        Ok(())
    }

    /// The size of the delta that drives the join, or else of the smallest relation that it reads.
    /// It is zero if the join can derive nothing.
    fn scale(&self, Task { join, rule, .. }: Task) -> usize {
        let len = |source| self.store.get(source).len();
        let sizes = rule.atoms().filter(|&(position, _)| join.driver != Driver::Nodes(position));
        let mut sizes = sizes.map(|(_, atom)| len(atom.source));
        match rule.followed(join.driver) {
            Some(relation) if matches!(join.driver, Driver::Delta(_)) => {
                let delta = len(Source { relation, version: Version::Delta });
                if delta > 0 && sizes.all(|size| size > 0) { delta } else { 0 }
            }
            _ => sizes.min().unwrap_or(1),
        }
    }

    /// Runs a join that took only a few turns last time, with none of the bookkeeping of an attempt,
    /// which would cost more than those turns. Tells whether a few were enough again.
    #[inline]
    fn run_briefly(&mut self, task: Task, history: &mut History, scale: usize) -> bool {
        let Some(incumbent) = &history.incumbent else { return false };
        let order = incumbent.order();
        let is_brief = history.last_run.work < BRIEF / 4
            && scale as u64 <= BRIEF / 16
            && order.is_repeatable
            && history.allowance(scale) > BRIEF
            && self.work + BRIEF < self.work_limit;
        if !is_brief || self.monitor.is_recording() || stress().is_some() {
            return false;
        }
        let runnable = Runnable { order, function: incumbent.function(), known: task.known };
        let mut cursors = [Cursor::default()];
        let work = self.run_order(runnable, &mut cursors, BRIEF);
        history.work += work;
        history.last_run = Run { work, scale };
        cursors[0].is_finished && self.monitor.outcome().is_ok()
    }

    fn run_adaptively(
        &mut self,
        task: Task,
        history: &mut History,
        scale: usize,
    ) -> Result<(), Error> {
        if history.incumbent.is_none() {
            history.incumbent = self.compiled_without_planning(task);
            history.reviewed_scale = scale;
        }
        let mut allowance = history.allowance(scale);
        if self.procedure.query.is_some() {
            // However many calls an order has served, one with unusual data need not put up with it.
            allowance = allowance.min(LEAST_INTERVAL.max(RESCALED as u64 * history.reviewed_run));
        }
        let mut interrupted = None;
        if let Some(incumbent) = history.incumbent.clone().filter(|_| allowance > 0) {
            let Run { work, scale: former } = history.last_run;
            let expected = work as f64 * scale as f64 / former.max(1) as f64;
            let mut attempt = self.begin(task, incumbent, expected);
            let outcome = self.proceed(task, &mut attempt, allowance, history);
            if outcome.is_err() || attempt.is_finished() {
                self.report(task, &attempt);
                self.spare_cursors.set(attempt.cursors);
                return outcome;
            }
            interrupted = Some(attempt);
        }
        self.review(task, history, interrupted)?;
        history.reviewed_at = history.work;
        history.reviewed_scale = scale;
        self.has_replanned = true;
        Ok(())
    }

    /// The first compiled order, unless it needs indexes that cost more than planning would.
    fn compiled_without_planning(&self, task: Task) -> Option<Candidate> {
        let candidate = self.compiled(task).next()?;
        // An order that cannot be abandoned is not begun on a guess.
        let is_safe = candidate.order().is_repeatable || self.largest_input(task) < 1024;
        (is_safe && self.indexing_work(candidate.order()) <= LEAST_INTERVAL as f64)
            .then_some(candidate)
    }

    fn largest_input(&self, task: Task) -> usize {
        task.rule.atoms().map(|(_, atom)| self.store.get(atom.source).len()).max().unwrap_or(0)
    }

    /// The compiled orders that suit the way in which the head is stored.
    fn compiled(&self, task: Task) -> impl Iterator<Item = Candidate> + use<> {
        let functions = self.plan.functions;
        let set_column = self.store.total(task.rule.head.source.relation).shape().set_column;
        let suitable =
            task.join.compiled.iter().filter(move |it| it.order.set_column == set_column);
        suitable.map(|it| Candidate::Compiled(&it.order, functions[it.function]))
    }

    /// The work of building the indexes that `order` lacks.
    fn indexing_work(&self, order: &Order) -> f64 {
        order.reads.values().map(|&read| self.building_work(read)).sum()
    }

    fn building_work(&self, read: Read) -> f64 {
        match self.store.has(read) {
            true => 0.0,
            false => read.index.building_cost(self.store.get(read.source).len() as f64),
        }
    }

    /// An attempt that has not begun, and is expected to take so much `work`.
    fn begin(&self, task: Task, candidate: Candidate, work: f64) -> Attempt {
        // Merging the threads' results would take as long as a join that only copies.
        let is_divided = candidate.order().is_divisible
            && !self.schedule.is_sequential
            && (self.creation.can_draft() || !candidate.order().creates_values)
            && (stress().is_some() || work >= WORTH_DIVIDING && task.rule.body.len() > 1);
        let threads = if is_divided { self.workers.len() } else { 1 };
        let mut cursors = self.spare_cursors.take();
        cursors.clear();
        cursors.resize(threads, Cursor::default());
        Attempt { candidate, cursors, work: 0, turns: Vec::new() }
    }

    /// Goes on with `attempt` until it is finished or has done about `budget` more work.
    fn proceed(
        &mut self,
        task: Task,
        attempt: &mut Attempt,
        budget: u64,
        history: &mut History,
    ) -> Result<(), Error> {
        let order = attempt.candidate.order();
        let left = self.work_limit.saturating_sub(self.work);
        let budget = if order.is_repeatable { budget.min(left) } else { left };
        // An index of a delta has to be built again in each round, so it counts as work.
        let passing = order.reads.values().filter(|read| read.source.version != Version::Total);
        let indexing: f64 = passing.map(|&read| self.building_work(read)).sum();

        let runnable =
            Runnable { order, function: attempt.candidate.function(), known: task.known };
        let work = self.run_order(runnable, &mut attempt.cursors, budget) + indexing as u64;
        attempt.work += work;
        history.work += work;
        self.count_turns(attempt);
        self.monitor.outcome()?;
        if self.work > self.work_limit {
            return Err(Error::Stopped(Limit::Cancelled));
        }
        Ok(())
    }

    /// Frees the indexes of the relations of `stratum` that none of its orders reads any more, as
    /// keeping them up to date would cost something in each round.
    pub(super) fn drop_unread_indexes(&mut self, stratum: &backfix_plan::Stratum) {
        if !mem::take(&mut self.has_replanned) || self.is_maintaining {
            return;
        }
        let reads = stratum.joins().flat_map(|join| self.histories.reads(join));
        let reads: std::collections::HashSet<Read> = reads.collect();
        for relation in stratum.relations() {
            let source = Source::total(relation);
            self.store
                .total_mut(relation)
                .retain_indexes(|index| reads.contains(&Read { source, index }));
        }
    }
}

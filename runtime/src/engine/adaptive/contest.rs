//! Lets several orders compete for one run of a join.
//!
//! A join adds to a set, so an order can be interrupted and another one begun, with nothing to undo.
//! An interrupted order remembers how far its outer loops have got, which lets it go on later and
//! tells how much work the whole run would take it. This is the scheme of SkinnerDB (Trummer and
//! others, 2019), with the planner's estimates as the prior.
//!
//! The *favourite* is the order with the least work left: as measured if it has run, and otherwise as
//! estimated. It runs in slices that double. Since estimates can be wrong by any factor, each of a
//! few *challengers* also gets a small fixed part of the join's work. So a challenger that is far
//! better is found early, and one that is not costs a few percent. The first order to finish ends
//! the run, and the one that would have been quickest alone becomes the incumbent.

use std::sync::Arc;

use backfix_plan::{Driver, Estimate, Planned, Problem, search};

use super::{Attempt, Candidate, History, LEAST_INTERVAL, Task, Trial, WORTH_DIVIDING};
use crate::Error;
use crate::engine::Evaluation;

/// The most orders that one search builds.
const MOST_BUILT: usize = 200;
/// How many orders beside the favourite are tried.
const CHALLENGERS: usize = 3;
/// Each gets one part in so many of the join's work.
const EXPLORATION: u64 = 32;
/// Less work than this tells nothing about an order.
const TELLING: u64 = 600;
/// Compiled code takes about this part of the time of the interpreter.
const COMPILED: f64 = 0.75;
/// The work that a run takes the interpreter beside its turns.
const STARTING_INTERPRETER: f64 = 32.0;
/// Another order is preferred to the incumbent only if it seems this much cheaper.
const INERTIA: f64 = 0.75;
/// The most that one run of a recursive join bears of an index that later rounds can use too.
const RECURSIVE_SHARE: f64 = 0.2;

/// An order in a contest.
struct Contender {
    attempt: Attempt,
    estimate: Estimate,
    /// By how much the estimate is believed to fall short, until it has run.
    bias: f64,
    /// The work that went into trying it as a challenger, in this run and in earlier ones.
    explored: u64,
    /// The work of its last slice, if that got it nowhere.
    stalled: u64,
    is_incumbent: bool,
}

impl Contender {
    /// The work that the whole run would take it.
    fn total(&self) -> f64 {
        let work = self.attempt.work as f64;
        let progress = self.attempt.progress();
        if self.attempt.is_finished() || progress > 0.0 && self.attempt.work >= TELLING {
            return work / progress;
        }
        (self.estimate.work * self.bias).max(4.0 * work)
    }

    /// What it would cost to do the whole run, and the part `left` of it, in comparable units.
    fn cost(&self, left: f64) -> f64 {
        let is_compiled = self.attempt.candidate.function().is_some();
        let speed = if is_compiled { COMPILED } else { 1.0 };
        let starting = if is_compiled { 0.0 } else { STARTING_INTERPRETER };
        let inertia = if self.is_incumbent { INERTIA } else { 1.0 };
        let indexing = if self.attempt.work > 0 { 0.0 } else { self.estimate.indexing };
        (self.total() * left * speed + starting) * inertia + indexing
    }

    fn cost_to_finish(&self) -> f64 {
        self.cost(1.0 - self.attempt.progress())
    }

    fn has_been_measured(&self) -> bool {
        self.attempt.is_finished() || self.attempt.work >= TELLING
    }
}

impl Evaluation<'_> {
    /// Plans the join, finishes the run that its incumbent may have been `interrupted` in, and
    /// leaves the best order as the incumbent.
    pub(super) fn review(
        &mut self,
        task: Task,
        history: &mut History,
        interrupted: Option<Attempt>,
    ) -> Result<(), Error> {
        let mut contenders = Vec::from_iter(self.defender(task, history, interrupted));
        let outcome = self.hold_contest(task, history, &mut contenders);
        if let Some(busiest) = contenders.iter().max_by_key(|it| it.attempt.work) {
            self.report(task, &busiest.attempt);
        }
        contenders.retain(Contender::has_been_measured);
        let best = contenders.iter().min_by(|a, b| a.cost(1.0).total_cmp(&b.cost(1.0)));
        if let Some(best) = best.filter(|_| outcome.is_ok()) {
            history.incumbent = Some(best.attempt.candidate.clone());
            history.reviewed_run = best.total() as u64;
        }
        for contender in contenders {
            let decisions = contender.attempt.candidate.order().decisions.clone();
            let bias = contender.total() / contender.estimate.work.max(1.0);
            history.trials.retain(|trial| trial.decisions != decisions);
            history.trials.push(Trial { decisions, bias, explored: contender.explored });
        }
        outcome
    }

    fn hold_contest(
        &mut self,
        task: Task,
        history: &mut History,
        contenders: &mut Vec<Contender>,
    ) -> Result<(), Error> {
        let mut planned_at = history.reviewed_at;
        let mut plan_again_at = 0;
        loop {
            if history.work >= plan_again_at {
                self.enrol(task, history, history.work - planned_at, contenders);
                planned_at = history.work;
                plan_again_at = 4 * history.work.max(LEAST_INTERVAL);
            }
            contenders.sort_by(|a, b| a.cost_to_finish().total_cmp(&b.cost_to_finish()));
            let [favourite, others @ ..] = &mut contenders[..] else {
                unreachable!("a join has an order")
            };
            let to_beat = favourite.total();
            let mut challengers = others.iter_mut().take(CHALLENGERS);
            let due =
                challengers.find_map(|it| Some((self.exploration(it, history, to_beat)?, it)));
            let contender = match due {
                Some((budget, challenger)) => {
                    let indexing = self.indexing_work(challenger.attempt.candidate.order());
                    challenger.explored += budget + indexing as u64;
                    self.run_slice(task, history, challenger, budget)?
                }
                None => {
                    let budget = favourite_slice(favourite);
                    self.run_slice(task, history, favourite, budget)?
                }
            };
            if contender.attempt.is_finished() {
                return Ok(());
            }
            let is_repeatable = contender.attempt.candidate.order().is_repeatable;
            if is_repeatable && self.reconsider_layout(task.rule.head.source.relation, task.known) {
                contenders.clear();
                history.incumbent = None;
                history.trials.clear();
                plan_again_at = 0;
            }
        }
    }

    /// The work that is due to `challenger` now, if that is enough to learn from.
    fn exploration(&self, challenger: &Contender, history: &History, to_beat: f64) -> Option<u64> {
        let order = challenger.attempt.candidate.order();
        let credit = (history.work / EXPLORATION).checked_sub(challenger.explored)?;
        let budget = credit.checked_sub(self.indexing_work(order) as u64)?;
        let budget = budget.min((to_beat as u64).saturating_sub(challenger.attempt.work));
        let least = TELLING.max(2 * challenger.stalled).max(challenger.attempt.work / 2);
        (order.is_repeatable && budget >= least).then_some(budget)
    }

    fn run_slice<'c>(
        &mut self,
        task: Task,
        history: &mut History,
        contender: &'c mut Contender,
        budget: u64,
    ) -> Result<&'c Contender, Error> {
        let attempt = &mut contender.attempt;
        let before = attempt.cursors.clone();
        let work = attempt.work;
        self.proceed(task, attempt, budget, history)?;
        let has_moved =
            attempt.cursors.iter().zip(&before).all(|(now, was)| now.is_finished || now != was);
        contender.stalled =
            if has_moved && attempt.progress() > 0.0 { 0 } else { attempt.work - work };
        Ok(contender)
    }

    /// The incumbent as a contender.
    fn defender(
        &self,
        task: Task,
        history: &History,
        interrupted: Option<Attempt>,
    ) -> Option<Contender> {
        let incumbent = history.incumbent.clone()?;
        let statistics = &self.measured(1.0);
        let problem = Problem { rule: task.rule, driver: task.join.driver, statistics };
        let Planned { estimate, .. } = problem.replay(&incumbent.order().decisions);
        let mut contender = self.contender(task, history, incumbent, estimate, 1.0);
        contender.is_incumbent = true;
        contender.estimate.indexing = 0.0;
        if let Some(interrupted) = interrupted {
            let fresh = std::mem::replace(&mut contender.attempt, interrupted);
            contender.stalled =
                if contender.attempt.progress() > 0.0 { 0 } else { contender.attempt.work };
            // Little is lost by starting again on all threads.
            if fresh.cursors.len() > contender.attempt.cursors.len()
                && contender.attempt.progress() < 0.25
            {
                contender.bias = contender.total() / contender.estimate.work.max(1.0);
                contender.attempt = fresh;
            }
        }
        Some(contender)
    }

    /// Searches for orders, with this much work `at_stake`, and adds the new ones to `contenders`.
    fn enrol(&self, task: Task, history: &History, at_stake: u64, contenders: &mut Vec<Contender>) {
        let leader = contenders.iter().min_by(|a, b| a.total().total_cmp(&b.total()));
        let expected = leader.map_or(0.0, Contender::total);
        let bias = leader.map_or(1.0, |it| (it.total() / it.estimate.work.max(1.0)).max(1.0));
        // As much work is likely to come as there has been, and an index would serve all of it.
        let share = match task.join.driver {
            Driver::Delta(_) if expected > 0.0 => {
                (expected / history.work as f64).min(RECURSIVE_SHARE)
            }
            Driver::Delta(_) => RECURSIVE_SHARE,
            Driver::Once | Driver::Nodes(_) => 1.0,
        };
        // Where work has been underestimated, indexes are cheaper in comparison than they seem.
        let statistics = &self.measured(share / bias);
        let problem = Problem { rule: task.rule, driver: task.join.driver, statistics };

        let compiled = Vec::from_iter(self.compiled(task));
        let replayed = compiled.iter().map(|it| problem.replay(&it.order().decisions));
        let found = Vec::from_iter(
            search(problem, at_stake as f64, MOST_BUILT).into_iter().take(CHALLENGERS + 2),
        );
        for Planned { order, mut estimate, .. } in replayed.chain(found) {
            if contenders.iter().any(|it| it.attempt.candidate.order().is_same_as(&order)) {
                continue;
            }
            let candidate = compiled.iter().find(|it| it.order().is_same_as(&order)).cloned();
            let candidate = candidate.unwrap_or_else(|| Candidate::Interpreted(Arc::new(order)));
            estimate.indexing *= bias;
            // What misled the planner about the leader may or may not apply to this one.
            contenders.push(self.contender(task, history, candidate, estimate, bias.sqrt()));
        }
    }

    /// `bias` is for an order that has never run.
    fn contender(
        &self,
        task: Task,
        history: &History,
        candidate: Candidate,
        estimate: Estimate,
        bias: f64,
    ) -> Contender {
        let trial = history.trials.iter().find(|it| it.decisions == candidate.order().decisions);
        let bias = trial.map_or(bias, |trial| trial.bias);
        let expected =
            (estimate.work * bias).max(if history.work > 0 { WORTH_DIVIDING } else { 0.0 });
        Contender {
            attempt: self.begin(task, candidate, expected),
            estimate,
            bias,
            explored: trial.map_or(0, |trial| trial.explored),
            stalled: 0,
            is_incumbent: false,
        }
    }
}

/// The budget for the next slice of `favourite`.
fn favourite_slice(favourite: &Contender) -> u64 {
    let expected = favourite.total() as u64;
    let is_resumable =
        favourite.attempt.candidate.order().nesting.iter().any(|open| !open.is_empty());
    let slice = match is_resumable {
        true => favourite.attempt.work.max(expected / 16),
        // It would have to start again, so it gets the work that it should need, and to spare.
        false => 2 * (favourite.estimate.work * favourite.bias) as u64,
    };
    slice.max(3 * favourite.stalled).max(LEAST_INTERVAL)
}

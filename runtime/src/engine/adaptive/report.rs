//! Tells the profile which orders ran, and how well they were estimated.

use backfix_plan::{Names, Problem, lines, signature};

use super::{Attempt, Task};
use crate::engine::Evaluation;
use crate::profile::{OrderProfile, StepProfile};

impl Evaluation<'_> {
    /// Adds the turns of the run that has just ended to those of `attempt`.
    pub(super) fn count_turns(&self, attempt: &mut Attempt) {
        if !self.monitor.is_recording() {
            return;
        }
        attempt.turns.resize(attempt.candidate.order().nesting.len(), 0);
        for worker in &self.workers[..attempt.cursors.len()] {
            attempt.turns.iter_mut().zip(worker.meter.turns()).for_each(|(all, more)| *all += more);
        }
    }

    /// Records `attempt`, which did most of the work of one run.
    pub(super) fn report(&self, task: Task, attempt: &Attempt) {
        let order = attempt.candidate.order();
        self.monitor.record_order(task.join, order, attempt.work, || {
            signature(task.rule, task.join.driver, self)
        });
        self.monitor.record_costliest(task.rule.site, attempt.work, || {
            let statistics = &self.measured(1.0);
            let problem = Problem { rule: task.rule, driver: task.join.driver, statistics };
            let estimated = problem.replay(&order.decisions).estimate.turns;
            let step = |line: backfix_plan::Line| StepProfile {
                estimated: line.loop_number.and_then(|number| estimated.get(number).copied()),
                turns: line.loop_number.and_then(|number| attempt.turns.get(number).copied()),
                line,
            };
            OrderProfile {
                steps: lines(task.rule, order, self).into_iter().map(step).collect(),
                work: attempt.work,
                is_compiled: attempt.candidate.function().is_some(),
                is_finished: attempt.is_finished(),
            }
        });
    }
}

impl Names for Evaluation<'_> {
    fn relation(&self, number: usize) -> &str {
        match self.plan.main.relations.get(number) {
            Some(relation) => relation.site.name,
            None => self.site(number).name,
        }
    }

    fn functor(&self, number: usize) -> &str {
        self.plan.functors[number].name()
    }
}

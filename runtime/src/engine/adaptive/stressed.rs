//! Runs a join in a way that tests want, and no planner would choose.

use std::sync::Arc;

use backfix_plan::Problem;

use super::{Attempt, Candidate, History, LEAST_INTERVAL, Task};
use crate::Error;
use crate::engine::Evaluation;

impl Evaluation<'_> {
    /// See [`stress`](crate::stress). Tells whether the run is finished: on large data such
    /// orders could take any time, so they are given up.
    pub(super) fn run_stressed(&mut self, task: Task, seed: usize) -> Result<bool, Error> {
        let compiled = Vec::from_iter(self.compiled(task));
        let candidates = if seed.is_multiple_of(4) && !compiled.is_empty() {
            vec![compiled[seed / 4 % compiled.len()].clone()]
        } else {
            let statistics = &self.measured(1.0);
            let problem = Problem { rule: task.rule, driver: task.join.driver, statistics };
            let seeds = [0, 1].map(|turn| ((seed * 2 + turn) << 20 ^ task.join.number) as u64);
            seeds.map(|seed| Candidate::Interpreted(Arc::new(problem.random(seed).order))).into()
        };
        let mut attempts: Vec<Attempt> =
            candidates.into_iter().map(|it| self.begin(task, it, 0.0)).collect();
        let mut budget = 2;
        while budget < LEAST_INTERVAL / 4 {
            for attempt in &mut attempts {
                self.proceed(task, attempt, budget, &mut History::default())?;
                if attempt.is_finished() {
                    return Ok(true);
                }
            }
            budget += 1 + budget / 4;
        }
        Ok(false)
    }
}

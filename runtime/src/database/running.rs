//! Bringing the results up to date.

use super::retention::Retention;
use super::{Database, Solution, State};
use crate::engine::{Creation, Evaluation, Monitor, Output, Role};
use crate::stress;
use crate::threads::{self, with_threads};
use crate::{Error, Options};

/// Strata run one after the other until there have been this many tuples and turns of a loop, so
/// that a small job wakes no thread.
const WORTH_OVERLAPPING: u64 = 20_000;

/// What a run leaves in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// The relations that are wanted. An input that is not is freed too, never to come back.
    Wanted,
    /// The same, but of a relation that only has a `.printsize`, just its size.
    Reported,
    /// Also all that they read, with every index, as transactions need it.
    Everything,
}

impl Database {
    /// Computes what the changes since the last run affect, and checks the constraints.
    pub fn run(&mut self, options: &Options) -> Result<Solution<'_>, Error> {
        self.is_solved = false;
        self.compute(
            &Vec::from_iter(self.lasting().chain(self.state_violations())),
            self.keep(),
            options,
        )?;
        self.check()?;
        self.is_solved = true;
        Ok(Solution::new(self))
    }

    /// The same without the check.
    pub fn run_unchecked(&mut self, options: &Options) -> Result<Solution<'_>, Error> {
        self.compute(&Vec::from_iter(self.lasting()), self.keep(), options)?;
        self.is_solved = true;
        Ok(Solution::new(self))
    }

    /// The results, if no fact has changed since the last run.
    pub fn solution(&self) -> Option<Solution<'_>> {
        self.is_solved.then(|| Solution::new(self))
    }

    /// Brings up to date all that a transaction reads, and `extra`.
    pub(super) fn compute_everything(&mut self, extra: &[usize]) -> Result<(), Error> {
        if extra.is_empty() && self.is_complete {
            return Ok(());
        }
        let main = &self.plan.main;
        let is_lasting = |&number: &usize| main.relations[number].role != Role::Transient;
        let transient = self
            .plan
            .schedule
            .main
            .iter()
            .filter(|stratum| !is_lasting(&stratum.derivations[0].relation));
        let read_by_transient =
            transient.flat_map(|stratum| stratum.reads.iter().copied()).filter(is_lasting);
        let needed = self
            .with_all_reads(self.lasting().chain(self.state_violations()).chain(read_by_transient));
        self.compute(&[&needed, extra].concat(), Keep::Everything, &Options::new())?;
        self.is_complete = true;
        Ok(())
    }

    /// Brings the `wanted` relations up to date, and frees each other one after its last use.
    pub(crate) fn compute(
        &mut self,
        wanted: &[usize],
        keep: Keep,
        options: &Options,
    ) -> Result<(), Error> {
        self.discard_stale();
        let mut is_kept = vec![false; self.relations.len()];
        for &relation in wanted {
            let outputs = self.plan.main.relations[relation].outputs;
            is_kept[relation] = keep != Keep::Reported || !matches!(outputs, [Output::Size]);
        }
        if keep == Keep::Everything {
            self.with_all_reads(self.lasting().chain(self.state_violations()))
                .into_iter()
                .for_each(|read| is_kept[read] = true);
        }
        let (strata, mut monitor) =
            (self.strata_for(wanted), Monitor::new(options, self.plan.rules));
        let mut outcome = Ok(());
        if !strata.is_empty() {
            self.is_complete = false;
            let mut retention = Retention::new(self.plan, &strata, is_kept, keep);
            outcome =
                with_threads(options.threads, || self.evaluate(&strata, &mut retention, &monitor));
            self.freed_sizes = retention.sizes;
        }
        self.profile = monitor.take_profile();
        outcome.inspect_err(|_| options.report_stop(self.profile.as_ref()))
    }

    /// The size of a relation that the last run wanted.
    pub(super) fn size_of(&self, relation: usize) -> usize {
        match self.states[relation] {
            State::Freed => self.freed_sizes.get(relation).copied().unwrap_or(0),
            State::Current | State::Changed => self.relations[relation].len(),
        }
    }

    fn keep(&self) -> Keep {
        if self.plan.is_transactional { Keep::Everything } else { Keep::Wanted }
    }

    /// The inputs, the outputs, and what queries read.
    fn lasting(&self) -> impl Iterator<Item = usize> + use<> {
        let roles = self.plan.main.relations.iter().map(|relation| relation.role).enumerate();
        roles.filter(|(_, role)| matches!(role, Role::Input | Role::Kept)).map(|(number, _)| number)
    }

    /// `roots`, and every relation that they are derived from.
    fn with_all_reads(&self, roots: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut is_reached = vec![false; self.relations.len()];
        roots.for_each(|relation| is_reached[relation] = true);
        for stratum in self.plan.schedule.main.iter().rev() {
            let derived = || stratum.relations();
            if derived().any(|relation| is_reached[relation]) {
                stratum
                    .reads
                    .iter()
                    .copied()
                    .chain(derived())
                    .for_each(|read| is_reached[read] = true);
            }
        }
        (0..is_reached.len()).filter(|&relation| is_reached[relation]).collect()
    }

    /// Empties every relation that depends on a changed input.
    fn discard_stale(&mut self) {
        for stratum in &self.plan.schedule.main {
            if stratum.reads.iter().copied().any(|read| self.states[read] == State::Changed) {
                for derivation in &stratum.derivations {
                    self.states[derivation.relation] = State::Changed;
                    self.relations[derivation.relation].clear();
                }
            }
        }
        // The change has reached all that it affects, which only has to be computed now.
        for (plan, state) in self.plan.main.relations.iter().zip(&mut self.states) {
            if *state == State::Changed {
                *state = if plan.role == Role::Input { State::Current } else { State::Freed };
            }
        }
    }

    /// The positions of the strata that must run for `wanted` to be current.
    fn strata_for(&self, wanted: &[usize]) -> Vec<usize> {
        let mut is_needed = vec![false; self.relations.len()];
        wanted.iter().for_each(|&relation| is_needed[relation] = true);
        let mut positions = Vec::new();
        for (position, stratum) in self.plan.schedule.main.iter().enumerate().rev() {
            let mut derived = stratum.relations();
            if derived
                .any(|relation| is_needed[relation] && self.states[relation] != State::Current)
            {
                stratum.reads.iter().copied().for_each(|read| is_needed[read] = true);
                positions.push(position);
            }
        }
        positions.reverse();
        positions
    }

    fn evaluate(
        &mut self,
        positions: &[usize],
        retention: &mut Retention,
        monitor: &Monitor<'_>,
    ) -> Result<(), Error> {
        let Self { plan, states, dictionaries, relations, histories, .. } = self;
        let can_overlap = threads::available() > 1 && !plan.schedule.is_sequential;
        let mut effort = relations.iter().map(|relation| relation.len() as u64).sum::<u64>();
        let creation = Creation::Lasting(dictionaries);
        let mut evaluation =
            Evaluation::new(plan, &plan.main, &[], relations, creation, monitor, histories);
        for (done, &position) in positions.iter().enumerate() {
            let rest = &positions[done..];
            if can_overlap && rest.len() > 1 && (effort >= WORTH_OVERLAPPING || stress().is_some())
            {
                drop(evaluation);
                return self.evaluate_side_by_side(rest, retention, monitor);
            }
            let stratum = &plan.schedule.main[position];
            let derived = || stratum.relations();
            derived().for_each(|relation| evaluation.relations()[relation].clear());
            derived().for_each(|relation| states[relation] = State::Freed);
            if stratum.is_recursive() {
                let seeding = retention.only_seeding(stratum, evaluation.relations());
                seeding.iter().for_each(|&relation| states[relation] = State::Freed);
                evaluation.free_after_seeding(seeding);
            }
            self.costs[position] = evaluation.compute(stratum).inspect_err(|_| {
                derived().for_each(|relation| evaluation.relations()[relation].clear());
            })?;
            derived().for_each(|relation| states[relation] = State::Current);
            effort += self.costs[position];
            for number in retention.last_used_by(stratum) {
                retention.release(number, &mut evaluation.relations()[number], &mut states[number]);
            }
        }
        Ok(())
    }
}

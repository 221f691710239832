//! Bringing the results up to date.

use super::{Database, Solution, State};
use crate::engine::{Creation, Evaluation, Liveness, Monitor, Role, Source, Stratum};
use crate::threads::with_threads;
use crate::{Error, Options};

impl Database {
    /// Computes what the changes since the last run affect.
    pub fn run(&mut self, options: &Options) -> Result<Solution<'_>, Error> {
        let roles = self.plan.main.relations.iter().map(|relation| relation.role);
        let wanted = roles.enumerate().filter(|&(_, role)| role != Role::Temporary);
        self.compute(&wanted.map(|(number, _)| number).collect::<Vec<_>>(), options)?;
        self.is_solved = true;
        Ok(Solution::new(self))
    }

    /// The results, if no fact has changed since the last run.
    pub fn solution(&self) -> Option<Solution<'_>> {
        self.is_solved.then(|| Solution::new(self))
    }

    /// Brings the `wanted` relations up to date, and frees each other one after its last use.
    ///
    /// That goes for inputs too, so a caller that leaves one out must not run again.
    pub(crate) fn compute(&mut self, wanted: &[usize], options: &Options) -> Result<(), Error> {
        self.discard_stale();
        let strata = self.strata_for(wanted);
        let monitor = Monitor::new(options, self.plan.rules);
        let outcome = match strata[..] {
            [] => Ok(()),
            _ => with_threads(options.threads, || self.evaluate(&strata, wanted, &monitor)),
        };
        self.profile = monitor.into_profile();
        outcome
    }

    /// Empties every relation that depends on a changed input.
    fn discard_stale(&mut self) {
        for stratum in self.plan.main.strata {
            if relations_read(stratum).any(|read| self.states[read] == State::Changed) {
                for derivation in stratum.derivations {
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

    /// The strata that must run for `wanted` to be current.
    fn strata_for(&self, wanted: &[usize]) -> Vec<&'static Stratum> {
        let mut is_needed = vec![false; self.relations.len()];
        wanted.iter().for_each(|&relation| is_needed[relation] = true);
        let mut strata = Vec::new();
        for stratum in self.plan.main.strata.iter().rev() {
            let mut derived = stratum.derivations.iter().map(|derivation| derivation.relation);
            if derived
                .any(|relation| is_needed[relation] && self.states[relation] != State::Current)
            {
                relations_read(stratum).for_each(|read| is_needed[read] = true);
                strata.push(stratum);
            }
        }
        strata.reverse();
        strata
    }

    fn evaluate(
        &mut self,
        strata: &[&Stratum],
        wanted: &[usize],
        monitor: &Monitor<'_>,
    ) -> Result<(), Error> {
        let (main, states) = (&self.plan.main, &mut self.states);
        let liveness = Liveness::new(main, strata);
        let mut is_wanted = vec![false; states.len()];
        wanted.iter().for_each(|&relation| is_wanted[relation] = true);
        let creation = Creation::Lasting(&mut self.dictionaries);
        let mut evaluation = Evaluation::new(main, &[], &mut self.relations, creation, monitor);
        for (position, stratum) in strata.iter().enumerate() {
            let derived = || stratum.derivations.iter().map(|derivation| derivation.relation);
            derived().for_each(|relation| evaluation.relations()[relation].clear());
            derived().for_each(|relation| states[relation] = State::Freed);
            if let Err(error) = evaluation.compute(stratum) {
                derived().for_each(|relation| evaluation.relations()[relation].clear());
                return Err(error);
            }
            derived().for_each(|relation| states[relation] = State::Current);

            for &number in liveness.touched(position) {
                let relation = &mut evaluation.relations()[number];
                if !is_wanted[number] && !liveness.is_read_after(number, position) {
                    relation.clear();
                    states[number] = State::Freed;
                } else if !is_wanted[number] || main.relations[number].role != Role::Input {
                    // An input that stays keeps its indexes, for the next run and for queries.
                    liveness.free_indexes(relation, number, position);
                }
            }
        }
        Ok(())
    }
}

/// The relations that `stratum` reads, with repeats.
pub(super) fn relations_read(stratum: &Stratum) -> impl Iterator<Item = usize> {
    stratum.reads().filter_map(|read| match read.source {
        Source::Total(relation) => Some(relation),
        Source::Delta(_) => None,
    })
}

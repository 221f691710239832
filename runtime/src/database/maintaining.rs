//! Carrying a transaction's changes through the derived relations, and taking them back.

use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::{Database, State};
use crate::engine::{
    Accumulators, Change, Creation, Difference, Evaluation, Maintenance, Monitor, Role, Stratum,
    stress,
};
use crate::storage::{Id, Relation};
use crate::threads::with_threads;
use crate::{Error, Options};

/// Maintenance may take this part of the work that computing its stratum took, and a little more.
/// Its work counts for more, since it changes relations tuple by tuple.
const BUDGET: u64 = 8;
const LEAST_BUDGET: u64 = 30_000;
/// It is not tried on changes to more than this part of what the stratum reads, unless they are few.
const LARGE_CHANGE: usize = 16;
const FEW_TUPLES: usize = 256;

/// Tuples that all go into one input, or all leave it.
pub(super) struct Batch {
    pub(super) change: Change,
    /// Laid end to end.
    pub(super) tuples: Vec<Id>,
}

/// What it takes, besides the differences, to undo a transaction.
pub(super) struct Attempt {
    /// The former contents of the relations that were computed again, with their numbers.
    replaced: Vec<(usize, Relation)>,
    /// The positions of the strata that were maintained.
    maintained: Vec<usize>,
    /// Whether the results could be read before.
    was_solved: bool,
}

impl Database {
    /// Computes all that a transaction reads, if anything but a transaction has changed the facts.
    pub(super) fn prepare(&mut self) -> Result<(), Error> {
        if !self.is_complete {
            self.accumulators = vec![Accumulators::default(); self.plan.schedule.main.len()];
        }
        self.compute_everything(&[])
    }

    /// Changes the inputs.
    pub(super) fn attempt(&mut self, batches: &[Batch]) -> Attempt {
        if self.differences.is_empty() {
            self.differences =
                self.relations.iter().map(|relation| Difference::new(relation.shape())).collect();
        }
        for Batch { change, tuples } in batches {
            let (relation, difference) =
                (&mut self.relations[change.relation], &mut self.differences[change.relation]);
            for tuple in tuples.chunks(relation.shape().arity) {
                difference.apply(relation, change.direction, tuple);
            }
        }

        let was_solved = mem::take(&mut self.is_solved);
        Attempt { replaced: Vec::new(), maintained: Vec::new(), was_solved }
    }

    /// Brings each derived relation into agreement with the changed inputs, and then does `next`.
    ///
    /// If a user's function panics meanwhile, the facts become what they were before it unwinds.
    pub(super) fn propagate(
        &mut self,
        attempt: &mut Attempt,
        next: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let work = AssertUnwindSafe(|| self.update_strata(attempt).and_then(|()| next(self)));
        panic::catch_unwind(work).unwrap_or_else(|payload| {
            self.start_over();
            panic::resume_unwind(payload)
        })
    }

    /// Undoes the changes to the inputs, and forgets all that was derived.
    fn start_over(&mut self) {
        self.inputs().for_each(|number| self.differences[number].undo(&mut self.relations[number]));
        self.forget_derived();
    }

    /// Empties every relation but the inputs.
    pub(super) fn forget_derived(&mut self) {
        for (number, relation) in self.plan.main.relations.iter().enumerate() {
            if relation.role != Role::Input {
                self.free(number);
            }
        }
        self.is_complete = false;
    }

    fn update_strata(&mut self, attempt: &mut Attempt) -> Result<(), Error> {
        for (position, stratum) in self.plan.schedule.main.iter().enumerate() {
            let first = stratum.derivations[0].relation;
            if self.plan.main.relations[first].role == Role::Transient {
                self.compute_again(position)?;
            } else if self.states[first] == State::Current
                && stratum.reads.iter().any(|&read| !self.differences[read].is_empty())
            {
                let maintenance =
                    stratum.maintenance.as_deref().filter(|it| self.is_worth_trying(stratum, it));
                if maintenance.is_some_and(|it| self.maintain(position, it).is_ok()) {
                    attempt.maintained.push(position);
                } else {
                    self.replace(position, attempt)?;
                }
            }
        }
        Ok(())
    }

    /// Keeps the changes. Their differences stay until the next transaction.
    pub(super) fn accept(&mut self, attempt: Attempt) {
        drop(attempt);
        self.compaction.discarded +=
            self.inputs().map(|number| self.differences[number].removed.len()).sum::<usize>();
        self.finish(true);
    }

    /// Makes every relation what it was before `attempt`.
    pub(super) fn roll_back(&mut self, attempt: Attempt) {
        attempt.maintained.iter().for_each(|&position| self.accumulators[position].undo());
        for (number, former) in attempt.replaced {
            self.differences[number] = Difference::new(former.shape());
            self.relations[number] = former;
        }
        let changed = self
            .differences
            .iter_mut()
            .zip(&mut self.relations)
            .filter(|(difference, _)| !difference.is_empty());
        changed.for_each(|(difference, relation)| difference.undo(relation));
        self.finish(attempt.was_solved);
    }

    pub(super) fn forget_differences(&mut self) {
        for difference in self.differences.iter_mut().filter(|difference| !difference.is_empty()) {
            *difference = Difference::new(difference.inserted.shape());
        }
    }

    fn finish(&mut self, is_solved: bool) {
        for (number, relation) in self.plan.main.relations.iter().enumerate() {
            if relation.role == Role::Transient {
                self.relations[number].clear();
            }
        }
        self.is_solved = is_solved;
    }

    fn is_worth_trying(&self, stratum: &Stratum, maintenance: &Maintenance) -> bool {
        let (changed, read) = stratum.reads.iter().fold((0, 0), |(changed, read), &number| {
            (changed + self.differences[number].len(), read + self.relations[number].len())
        });
        // A relation that is not overdeleted from holds violations, and can only be maintained from none.
        let mut relations = stratum.derivations.iter().zip(&maintenance.overdeleted);
        relations.all(|(derivation, overdeleted)| {
            overdeleted.is_some() || self.relations[derivation.relation].is_empty()
        }) && changed <= FEW_TUPLES + read / LARGE_CHANGE
    }

    fn maintain(
        &mut self,
        position: usize,
        maintenance: &'static Maintenance,
    ) -> Result<(), Error> {
        let budget = match stress() {
            None => self.costs[position] / BUDGET + LEAST_BUDGET,
            Some(stress) if stress % 2 == 1 => stress as u64,
            Some(_) => u64::MAX,
        };
        let stratum = &self.plan.schedule.main[position];
        let mut accumulators = mem::take(&mut self.accumulators[position]);
        self.evaluating(|it| it.maintain(stratum, maintenance, &mut accumulators, budget))?;
        self.accumulators[position] = accumulators;
        Ok(())
    }

    /// Computes the stratum at `position` again, and notes the differences.
    fn replace(&mut self, position: usize, attempt: &mut Attempt) -> Result<(), Error> {
        self.accumulators[position] = Accumulators::default();
        let first = attempt.replaced.len();
        for derivation in &self.plan.schedule.main[position].derivations {
            let relation = &mut self.relations[derivation.relation];
            attempt.replaced.push((
                derivation.relation,
                mem::replace(relation, Relation::new(relation.shape())),
            ));
        }
        let is_large = self.costs[position] > LEAST_BUDGET;
        if is_large {
            with_threads(None, || self.compute_again(position))?
        } else {
            self.compute_again(position)?
        }
        for (number, former) in &attempt.replaced[first..] {
            self.differences[*number] = Difference::between(former, &self.relations[*number]);
        }
        Ok(())
    }

    fn compute_again(&mut self, position: usize) -> Result<(), Error> {
        let stratum = &self.plan.schedule.main[position];
        self.costs[position] = self.evaluating(|evaluation| evaluation.compute(stratum))?;
        Ok(())
    }

    fn evaluating<R>(&mut self, work: impl FnOnce(&mut Evaluation<'_>) -> R) -> R {
        let options = Options::new();
        let Self { plan, dictionaries, relations, histories, .. } = self;
        let monitor = Monitor::new(&options, plan.rules);
        let creation = Creation::Lasting(dictionaries);
        let evaluation =
            Evaluation::new(plan, &plan.main, &[], relations, creation, &monitor, histories);
        work(&mut evaluation.with_differences(&mut self.differences))
    }
}

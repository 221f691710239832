//! Keeping a stratum up to date through a transaction: delete, then derive again.

use std::time::Instant;

use super::{Evaluation, Source, Stratum, Upkeep};
use crate::Error;

impl Evaluation<'_> {
    /// Carries the differences of the relations below `upkeep` into its own, and notes theirs.
    ///
    /// Gives up at `patience`, plus the time spent on new indexes, and then leaves them as they were.
    pub(crate) fn keep_up(
        &mut self,
        upkeep: &Upkeep,
        patience: Option<Instant>,
    ) -> Result<(), Error> {
        (self.is_keeping_up, self.activity.patience) = (true, patience);
        let outcome = self.survey(upkeep).and_then(|()| self.repair(upkeep));
        for derivation in upkeep.survey.iter().flat_map(|stratum| stratum.derivations) {
            self.store.own[derivation.relation].clear();
        }
        outcome
    }

    /// Runs the survey while each relation that it reads has its removed tuples back.
    fn survey(&mut self, upkeep: &Upkeep) -> Result<(), Error> {
        let reads = upkeep.survey.iter().flat_map(Stratum::reads);
        let totals = reads.filter_map(|read| {
            if let Source::Total(number) = read.source { Some(number) } else { None }
        });
        let mut shrunk: Vec<usize> =
            totals.filter(|&number| !self.store.differences[number].removed.is_empty()).collect();
        shrunk.sort_unstable();
        shrunk.dedup();

        shrunk.iter().for_each(|&number| {
            self.store.own[number].absorb(&self.store.differences[number].removed)
        });
        let outcome = upkeep.survey.iter().try_for_each(|stratum| self.run_stratum(stratum));
        shrunk.iter().for_each(|&number| {
            self.store.own[number].remove_all(&self.store.differences[number].removed)
        });
        outcome
    }

    fn repair(&mut self, upkeep: &Upkeep) -> Result<(), Error> {
        let relations = || upkeep.repair.derivations.iter().map(|derivation| derivation.relation);
        let suspected = || {
            relations()
                .zip(upkeep.suspects)
                .filter_map(|(number, suspects)| Some([number, (*suspects)?]))
        };
        for numbers in suspected() {
            let [relation, suspects] =
                self.store.own.get_disjoint_mut(numbers).expect("suspects are apart");
            relation.remove_all(suspects);
        }
        self.notes_insertions = true;
        let outcome = self.run_stratum(&upkeep.repair);
        self.notes_insertions = false;

        for [number, suspects] in suspected() {
            let (difference, mut tuples) =
                (&mut self.store.differences[number], self.store.own[suspects].tuples());
            while let Some(tuple) = tuples.next() {
                if !difference.inserted.remove(tuple) {
                    difference.removed.insert(tuple);
                }
            }
        }
        if outcome.is_err() {
            relations().for_each(|number| {
                self.store.differences[number].undo(&mut self.store.own[number])
            });
        }
        outcome
    }
}

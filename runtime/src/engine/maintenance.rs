//! Keeps a stratum up to date through a transaction, by delete and rederive (DRed; Gupta, Mumick and
//! Subrahmanian, 1993). The compiler derives the rules of both phases. The results of an aggregate are
//! [accumulated](super::accumulation) instead.

use backfix_plan::Version;

use super::{Accumulators, Evaluation, Maintenance, Stratum};
use crate::Error;

impl Evaluation<'_> {
    /// Carries the differences of the relations below a stratum into its own, and notes theirs.
    ///
    /// Gives up after `budget` work, new indexes aside, and then leaves them as they were.
    pub(crate) fn maintain(
        &mut self,
        stratum: &'static Stratum,
        maintenance: &'static Maintenance,
        accumulators: &mut Accumulators,
        budget: u64,
    ) -> Result<(), Error> {
        self.is_maintaining = true;
        let unlimited = self.work_limit;
        self.work_limit = unlimited.min(budget);
        let outcome = self.overdelete(maintenance).and_then(|()| match &maintenance.accumulation {
            None => self.rederive(maintenance),
            Some(accumulation) => {
                // Reading a group pays off in later commits, which computing afresh would not.
                self.work_limit = unlimited;
                let results = stratum.derivations[0].relation;
                self.accumulate(results, maintenance, accumulation, accumulators)
            }
        });
        let overdeleted = maintenance.overdeletion.iter().flat_map(Stratum::relations);
        let read = maintenance.accumulation.iter().flat_map(|it| [it.unknown, it.solutions]);
        overdeleted.chain(read).for_each(|relation| self.store.own[relation].clear());
        outcome
    }

    /// Runs the overdeletion while each relation that it reads has its removed tuples back.
    fn overdelete(&mut self, maintenance: &'static Maintenance) -> Result<(), Error> {
        let mut shrunk = Vec::new();
        for join in maintenance.overdeletion.iter().flat_map(Stratum::joins) {
            self.schedule.rules[join.rule].for_each_atom(&mut |atom| {
                let has_shrunk = !self.store.differences[atom.source.relation].removed.is_empty();
                shrunk.extend(
                    (atom.source.version == Version::Total && has_shrunk)
                        .then_some(atom.source.relation),
                );
            });
        }
        shrunk.sort_unstable();
        shrunk.dedup();

        shrunk.iter().for_each(|&number| {
            self.store.own[number].absorb(&self.store.differences[number].removed)
        });
        let outcome =
            maintenance.overdeletion.iter().try_for_each(|stratum| self.run_stratum(stratum));
        shrunk.iter().for_each(|&number| {
            self.store.own[number].remove_all(&self.store.differences[number].removed)
        });
        outcome
    }

    fn rederive(&mut self, maintenance: &'static Maintenance) -> Result<(), Error> {
        let relations = || maintenance.rederivation.relations();
        let overdeletions = || {
            relations()
                .zip(&maintenance.overdeleted)
                .filter_map(|(number, overdeleted)| Some([number, (*overdeleted)?]))
        };
        for numbers in overdeletions() {
            let [relation, overdeleted] =
                self.store.own.get_disjoint_mut(numbers).expect("they are two relations");
            relation.remove_all(overdeleted);
        }
        self.notes_insertions = true;
        let outcome = self.run_stratum(&maintenance.rederivation);
        self.notes_insertions = false;

        for [number, overdeleted] in overdeletions() {
            let (difference, mut tuples) =
                (&mut self.store.differences[number], self.store.own[overdeleted].tuples());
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

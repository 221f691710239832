//! Frees relations and their indexes after their last use in a run.

use backfix_plan::Driver;

use super::{Keep, State};
use crate::engine::{Plan, Role, Stratum};
use crate::storage::Relation;

/// What becomes of each relation of the main procedure.
pub(super) struct Retention {
    plan: &'static Plan,
    is_kept: Vec<bool>,
    keep: Keep,
    /// How often each is yet to be derived or read.
    uses: Vec<usize>,
    /// The size that each had when it was freed.
    pub(super) sizes: Vec<usize>,
}

impl Retention {
    /// For a run of the strata at `positions`, after which those relations stay that `is_kept` marks.
    pub(super) fn new(
        plan: &'static Plan,
        positions: &[usize],
        is_kept: Vec<bool>,
        keep: Keep,
    ) -> Self {
        let mut uses = vec![0; is_kept.len()];
        let strata = positions.iter().map(|&position| &plan.schedule.main[position]);
        strata.flat_map(used_by).for_each(|number| uses[number] += 1);
        Self { plan, sizes: vec![0; is_kept.len()], is_kept, keep, uses }
    }

    /// The relations that nothing needs once `stratum` has run its rules without recursion. Notes
    /// their sizes, which `relations` has.
    pub(super) fn only_seeding(&mut self, stratum: &Stratum, relations: &[Relation]) -> Vec<usize> {
        let is_last = |&number: &usize| self.uses[number] == 1 && !self.is_kept[number];
        let mut seeding = Vec::from_iter(stratum.reads.iter().copied().filter(is_last));
        for derivation in &stratum.derivations {
            let recursive = derivation.joins.iter().filter(|join| join.driver != Driver::Once);
            for join in recursive.chain(&derivation.semantics.retractions) {
                self.plan.schedule.rules[join.rule]
                    .for_each_atom(&mut |atom| seeding.retain(|&it| it != atom.source.relation));
            }
        }
        seeding.iter().for_each(|&number| self.sizes[number] = relations[number].len());
        seeding
    }

    /// Notes that `stratum` has finished, and gives the relations that no other one needs.
    pub(super) fn last_used_by(&mut self, stratum: &Stratum) -> Vec<usize> {
        let is_last = |&number: &usize| {
            self.uses[number] -= 1;
            self.uses[number] == 0
        };
        used_by(stratum).filter(is_last).collect()
    }

    /// Frees what can be freed of the relation that has this `number`, after its last use.
    pub(super) fn release(&mut self, number: usize, relation: &mut Relation, state: &mut State) {
        // An input that stays keeps its indexes, for the next run and for queries.
        let keeps_indexes =
            self.keep == Keep::Everything || self.plan.main.relations[number].role == Role::Input;
        if !self.is_kept[number] {
            self.sizes[number] = self.sizes[number].max(relation.len());
            relation.clear();
            *state = State::Freed;
        } else if !keeps_indexes {
            relation.retain_indexes(|_| false);
        }
    }
}

fn used_by(stratum: &Stratum) -> impl Iterator<Item = usize> {
    stratum.reads.iter().copied().chain(stratum.relations())
}

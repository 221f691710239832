//! Frees relations and their indexes after their last use in a run.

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
        Self { plan, is_kept, keep, uses }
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
    pub(super) fn release(&self, number: usize, relation: &mut Relation, state: &mut State) {
        // An input that stays keeps its indexes, for the next run and for queries.
        let keeps_indexes =
            self.keep == Keep::Everything || self.plan.main.relations[number].role == Role::Input;
        if !self.is_kept[number] {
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

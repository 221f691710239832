//! Comparing tuples by the objectives of a dominance. The better of two is the lesser.

use std::cmp::Ordering;

use backfix_plan::{Dominance, Objective};

use crate::storage::Id;
use crate::values::{Field, Reader};

/// A dominance, with all that it takes to apply it to ids.
#[derive(Clone, Copy)]
pub(super) struct Ranking<'a> {
    pub(super) dominance: &'a Dominance,
    /// The columns of the relation.
    pub(super) columns: &'a [Field],
    pub(super) reader: Reader<'a>,
}

impl Ranking<'_> {
    /// The order of two values of the first objective.
    #[inline]
    pub(super) fn by_first(self, a: Id, b: Id) -> Ordering {
        self.of_values(self.dominance.objectives[0], a, b)
    }

    /// What `tuples`, which are laid end to end, have in the first objective.
    pub(super) fn values(self, tuples: &[Id]) -> impl Iterator<Item = Id> {
        let column = self.dominance.objectives[0].column;
        tuples.chunks(self.columns.len()).map(move |tuple| tuple[column])
    }

    /// The best of those.
    pub(super) fn best(self, tuples: &[Id]) -> Option<Id> {
        self.values(tuples).min_by(|&a, &b| self.by_first(a, b))
    }

    /// The order of two tuples by one `objective`.
    #[inline]
    pub(super) fn by(self, objective: Objective, a: &[Id], b: &[Id]) -> Ordering {
        self.of_values(objective, a[objective.column], b[objective.column])
    }

    /// The order of two tuples by the first objective in which they differ. Under any dominance, a
    /// tuple is less than those that it dominates.
    #[inline]
    pub(super) fn lexicographic(self, a: &[Id], b: &[Id]) -> Ordering {
        let differs = |objective: &&Objective| a[objective.column] != b[objective.column];
        let deciding = self.dominance.objectives.iter().find(differs);
        deciding.map_or(Ordering::Equal, |&objective| self.by(objective, a, b))
    }

    /// Whether two tuples agree in every objective.
    #[inline]
    pub(super) fn are_tied(self, a: &[Id], b: &[Id]) -> bool {
        self.dominance.objectives.iter().all(|objective| a[objective.column] == b[objective.column])
    }

    /// Whether `a` dominates `b`, which has the same key, other than by a tie.
    #[inline]
    pub(super) fn dominates(self, a: &[Id], b: &[Id]) -> bool {
        if self.dominance.is_lexicographic {
            return self.lexicographic(a, b).is_lt();
        }
        let is_met = |&objective: &Objective| match self.by(objective, a, b) {
            Ordering::Equal => !objective.is_strict,
            order => order.is_lt(),
        };
        self.dominance.objectives.iter().all(is_met) && !self.are_tied(a, b)
    }

    #[inline]
    fn of_values(self, objective: Objective, a: Id, b: Id) -> Ordering {
        let order = self.reader.compare(self.columns[objective.column].domain, a, b);
        if objective.keeps_greatest { order.reverse() } else { order }
    }
}

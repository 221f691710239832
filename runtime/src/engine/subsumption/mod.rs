//! Subsumptions that only compare columns, which take no joins.
//!
//! The compiler reduces them to a [`Dominance`]: an order on the tuples that agree on a key. A new
//! tuple is admitted unless one of its key dominates it, and evicts those that it dominates itself.
//! If each key has just one value, the relation's own table tells which that is. Otherwise the
//! tuples of each key are also kept in order, as its [front](fronts). Admitted tuples then wait in
//! the [frontier] for their turn in the recursion.

mod best_first;
mod frontier;
mod fronts;
mod ranking;
mod sweep;

use backfix_plan::Dominance;

use super::store::Growing;
use crate::storage::{Id, Relation, Table, with_tuple};
use crate::values::{Field, Reader};
use frontier::Frontier;
use fronts::Fronts;
use ranking::Ranking;

/// What a relation with a [`Dominance`] has to remember between rounds.
#[derive(Default)]
pub(super) struct Subsumption {
    fronts: Fronts,
    frontier: Frontier,
}

impl Subsumption {
    /// Lets `candidates` take the places of the tuples that they dominate, and chooses the next
    /// delta of the relation, which has these `columns`.
    pub(super) fn advance(
        &mut self,
        candidates: &Table,
        Growing { total, delta }: Growing<'_>,
        dominance: &Dominance,
        columns: &[Field],
        reader: Reader<'_>,
    ) {
        let ranking = Ranking { dominance, columns, reader };
        let mut admitted = Vec::new();
        if dominance.sole_column(columns.len()) == Some(total.shape().set_column) {
            admit_best_values(candidates, total, ranking, &mut admitted);
        } else {
            self.fronts.admit(candidates, total, ranking, &mut admitted);
        }
        self.frontier.advance(admitted, Growing { total, delta }, ranking);
    }
}

/// Leaves each key of `total` with the best of its value and its `candidates`, and lists the tuples
/// that are new.
fn admit_best_values(
    candidates: &Table,
    total: &mut Relation,
    ranking: Ranking<'_>,
    admitted: &mut Vec<Id>,
) {
    let column = total.shape().set_column;
    candidates.for_each(|key, ids| {
        let current = total.main().get(key).iter().next();
        let best = current.into_iter().chain(ids.iter()).min_by(|&a, &b| ranking.by_first(a, b));
        let Some(best) = best.filter(|&best| Some(best) != current) else { return };
        if let Some(beaten) = current {
            with_tuple(key, beaten, column, |tuple| total.remove(tuple));
        }
        with_tuple(key, best, column, |tuple| {
            total.insert(tuple);
            admitted.extend_from_slice(tuple);
        });
    });
}

/// Those of `tuples`, which are laid end to end, that `total` still has.
fn present(tuples: &[Id], total: &Relation) -> Vec<Id> {
    let tuples = tuples.chunks(total.shape().arity);
    tuples.filter(|tuple| total.contains(tuple)).flatten().copied().collect()
}

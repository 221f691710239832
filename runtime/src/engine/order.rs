//! Choosing among a join's orders, now that sizes are known.

use super::store::Store;
use super::stress::STRESS;
use super::{JoinPlan, Order, Source};

/// The compiler's favourite is left only for an order that seems this much cheaper.
const MARGIN: f64 = 0.6;
/// The cost of putting one tuple into a new index, in turns of a loop.
const INDEXING: f64 = 2.0;

/// The order of `join` that seems cheapest, if a new index would have this many `uses`.
#[inline]
pub(super) fn choose(join: &JoinPlan, store: &Store<'_>, uses: f64) -> &'static Order {
    let [favourite, others @ ..] = join.orders else { unreachable!("a join has an order") };
    if others.is_empty() {
        return favourite;
    }
    if let Some(stress) = *STRESS {
        return &join.orders[stress % join.orders.len()];
    }
    let cost = |order| looping_cost(join, order, store) + indexing_cost(order, store) / uses;
    let mut best = (favourite, cost(favourite) * MARGIN);
    for order in others {
        let cost = cost(order);
        if cost < best.1 {
            best = (order, cost);
        }
    }
    best.0
}

fn indexing_cost(order: &Order, store: &Store<'_>) -> f64 {
    let reads = order.reads.iter().map(|read| (store.get(read.source), read.index));
    let missing = reads.filter(|(relation, index)| relation.built(*index).is_none());
    missing.map(|(relation, _)| INDEXING * relation.len() as f64).sum()
}

/// The expected number of partial results, summed over the order's steps.
fn looping_cost(join: &JoinPlan, order: &Order, store: &Store<'_>) -> f64 {
    // How many values each variable still has. Variables past the end count as unknown.
    let mut spreads = [f64::INFINITY; 32];
    let (mut rows, mut cost) = (1.0, 0.0);
    for visit in order.visits {
        let atom = &join.atoms[visit.atom];
        let len = store.get(atom.source).len() as f64;
        let mut matches = len;
        for (column, &variable) in atom.variables.iter().enumerate() {
            let here = spread(store, atom.source, column);
            let before = spreads.get(variable).copied().filter(|spread| spread.is_finite());
            if visit.bound.contains(&column) {
                matches /= before.map_or(here, |before| before.max(here));
            }
            if let Some(spread) = spreads.get_mut(variable) {
                *spread = spread.min(here);
            }
        }
        cost += rows;
        rows *= if visit.tests { matches.min(1.0) } else { matches };
    }
    cost + rows * if order.writes_sets { 0.25 } else { 2.0 }
}

fn spread(store: &Store<'_>, source: Source, column: usize) -> f64 {
    let relation = store.get(source);
    match source {
        // A delta is new in each round, and a small one does not repay sampling.
        Source::Delta(_) | Source::Change(_) if relation.len() < 256 => relation.len() as f64,
        _ => relation.spread(column),
    }
}

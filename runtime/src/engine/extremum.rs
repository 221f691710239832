//! A subsumption that keeps the least or the greatest value for each key.
//!
//! The best of the new tuples go on first, as in Dijkstra's algorithm, so that few tuples are
//! derived from one that is about to be beaten.

use std::cmp::Ordering;

use backfix_plan::Extremum;

use super::store::Growing;
use crate::storage::{Id, Table, with_tuple};
use crate::values::Reader;

/// Up to this many tuples all go into the next round.
const FEW: usize = 256;
/// Of more, this part does.
const PART: usize = 3;

/// The tuples that a relation has gained and its recursion has yet to see.
#[derive(Default)]
pub(super) struct Frontier {
    /// Each is a key, and then the id of its value.
    rows: Vec<Id>,
}

impl Frontier {
    /// Lets `candidates` take the places of the tuples that they beat, and makes the best of the
    /// frontier the new delta. The relation's sets hold the values.
    pub(super) fn advance(
        &mut self,
        candidates: &mut Table,
        Growing { total, delta }: Growing<'_>,
        extremum: Extremum,
        reader: Reader<'_>,
    ) {
        let rank = |a: Id, b: Id| -> Ordering {
            let order = reader.compare(extremum.domain, a, b);
            if extremum.keeps_greatest { order.reverse() } else { order }
        };
        let (width, column) = (candidates.width(), total.shape().set_column);
        candidates.for_each(|key, ids| {
            let current = total.main().get(key).iter().next();
            let best = current.into_iter().chain(ids.iter()).min_by(|&a, &b| rank(a, b));
            if let Some(best) = best.filter(|&best| Some(best) != current) {
                current.inspect(|&beaten| {
                    _ = with_tuple(key, beaten, column, |tuple| total.remove(tuple))
                });
                with_tuple(key, best, column, |tuple| total.insert(tuple));
                self.rows.extend(key.iter().chain([&best]));
            }
        });

        candidates.reset(width);
        while candidates.is_empty() && !self.rows.is_empty() {
            let mut values: Vec<Id> =
                self.rows.iter().skip(width).step_by(width + 1).copied().collect();
            let due = (values.len() / PART).max(FEW).min(values.len() - 1);
            let worst = *values.select_nth_unstable_by(due, |&a, &b| rank(a, b)).1;
            let mut waiting = Vec::new();
            for row in self.rows.chunks(width + 1) {
                let (key, id) = (&row[..width], row[width]);
                if rank(id, worst).is_gt() {
                    waiting.extend_from_slice(row);
                } else if total.main().get(key).contains(id) {
                    candidates.insert(key, id);
                }
            }
            self.rows = waiting;
        }
        delta.replace(candidates);
    }
}

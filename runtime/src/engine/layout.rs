//! Chooses the set column of a derived relation from the tuples that it turns out to have.
//!
//! Joins work on whole sets, and a set takes far less room than its tuples would alone. The rules
//! show which columns could be filled a set at a time, but not whether the sets will have more than
//! one member: in a context-insensitive analysis, the column of contexts has a single value. So each
//! time that a relation has doubled, it takes the first column, in the compiler's order of
//! preference, whose sets are of a useful size.

use backfix_plan::{Columns, Shape};

use super::{Evaluation, stress};
use crate::storage::{Sample, Table};

/// A relation is looked at once it has this many tuples.
pub(super) const FIRST_LOOK: usize = 256;
/// Sets of a lesser mean size are of no use.
const USELESS: f64 = 1.6;
/// Sets of this mean size are good enough, however large those of another column would be.
const AMPLE: f64 = 6.0;
/// The column in use stays although its sets fall short by this factor.
const INERTIA: f64 = 0.7;

impl Evaluation<'_> {
    /// Changes the set column of `relation`, which the sinks are open for, if another suits its
    /// tuples better. Tells whether it did; no order that writes or reads it can go on then. `known`
    /// is as for the join that is running.
    pub(super) fn reconsider_layout(&mut self, relation: usize, known: Option<usize>) -> bool {
        let position = self.store.position(relation);
        let derivation = self.store.derivations.get(position).filter(|it| it.relation == relation);
        let preferred = derivation.map_or(&[][..], |it| &it.set_columns);
        let total = self.store.total(relation);
        let pending = &self.workers[0].sink.table;
        let larger = if pending.len() > total.len() { pending } else { total.main() };
        // A transaction compares relations with what they were, table by table.
        let is_fixed = preferred.is_empty() || !self.store.differences.is_empty();
        if is_fixed || larger.len() < self.next_looks[position] && stress().is_none() {
            return false;
        }
        self.next_looks[position] = 2 * larger.len();
        let current = total.shape().set_column;
        let chosen = match stress() {
            None => best_set_column(larger, total.shape(), preferred),
            Some(seed) => preferred[(seed / 2 + total.len()) % preferred.len()],
        };
        if chosen == current {
            return false;
        }
        self.flush(known);
        for worker in &mut self.workers {
            worker.sink.table = worker.sink.table.turned(current, chosen);
        }
        let growing = self.store.growing(position);
        growing.total.turn(chosen);
        growing.delta.turn(chosen);

        let rules = &self.schedule.rules;
        let joins = self.store.derivations.iter().flat_map(|derivation| &derivation.joins);
        self.histories.forget(joins.filter(|join| {
            let mut is_concerned = rules[join.rule].head.source.relation == relation;
            rules[join.rule]
                .for_each_atom(&mut |atom| is_concerned |= atom.source.relation == relation);
            is_concerned
        }));
        true
    }
}

/// The set column for the tuples of `table`, which has this `shape`.
fn best_set_column(table: &Table, shape: Shape, preferred: &[usize]) -> usize {
    let size_of_own = table.len() as f64 / table.key_count() as f64;
    if preferred[0] == shape.set_column && size_of_own >= AMPLE * INERTIA {
        return shape.set_column;
    }
    let sample = Sample::of(table, shape);
    let sizes = Vec::from_iter(preferred.iter().map(|&set_column| {
        if set_column == shape.set_column {
            return size_of_own / INERTIA;
        }
        table.len() as f64
            / sample.distribution(Columns::key_of(Shape { set_column, ..shape })).distinct
    }));
    let wanted = (sizes.iter().copied().fold(0.0, f64::max) / 2.0).clamp(USELESS, AMPLE);
    sizes.iter().position(|&size| size >= wanted).map_or(shape.set_column, |first| preferred[first])
}

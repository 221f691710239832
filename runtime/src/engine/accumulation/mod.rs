//! Keeps the results of an aggregate up to date, at a cost that follows the change and not the group.
//!
//! The compiler's rules find the solutions of the aggregate's body that a transaction has gained and
//! lost. Often a group's last result is all else that it takes: for a count, for a sum of integers, and
//! for an extreme that is not lost. Otherwise the group is read once, into an [`Accumulator`]. If it
//! is large, that is kept and follows all later changes. So a first evaluation pays nothing, and
//! memory goes only to the large groups that need it.

mod accumulator;
mod ascending_sum;
mod term;

use std::collections::BTreeMap;

use backfix_plan::{Accumulation, Index};

use super::{Creation, Direction, Evaluation, Maintenance, stress};
use crate::Error;
use crate::storage::{Id, Relation};
use crate::values::Values;
use accumulator::{Accumulator, Changes};
use term::Term;

/// A group with fewer solutions is read again whenever it has to be.
const LARGE: usize = 32;

/// The ids that an aggregate's solutions are grouped by.
type Group = Vec<Id>;

/// The accumulators that are kept for one aggregate.
#[derive(Clone, Default)]
pub(crate) struct Accumulators {
    /// Only groups that have a result to keep up are here, as the changes of others are not looked for.
    kept: BTreeMap<Group, Accumulator>,
    /// What the last transaction that reached the aggregate did to those groups.
    recent: Vec<(Group, Changes)>,
}

impl Accumulators {
    /// Lets `translate` replace the ids of each group, between two transactions.
    pub(crate) fn renumber(&mut self, mut translate: impl FnMut(&mut [Id])) {
        self.recent.clear();
        for (mut group, accumulator) in std::mem::take(&mut self.kept) {
            translate(&mut group);
            self.kept.insert(group, accumulator);
        }
    }

    /// Takes back the last transaction that reached the aggregate.
    pub(crate) fn undo(&mut self) {
        for (group, Changes { gained, lost }) in self.recent.drain(..) {
            let accumulator = self.kept.get_mut(&group).expect("only kept groups are noted");
            accumulator.apply(&Changes { gained: lost, lost: gained });
        }
    }
}

/// The results of one aggregate: a relation that has the columns of a group, and then its result.
#[derive(Clone, Copy)]
struct Results {
    relation: usize,
    /// The number of columns in a group.
    width: usize,
    /// That of the result.
    domain: usize,
}

impl Evaluation<'_> {
    /// Updates `relation`, the results of an aggregate, from the solutions that have been found to be
    /// gained and lost.
    pub(super) fn accumulate(
        &mut self,
        relation: usize,
        maintenance: &'static Maintenance,
        accumulation: &Accumulation,
        accumulators: &mut Accumulators,
    ) -> Result<(), Error> {
        let (result, group) = self.plan_of(relation).columns.split_last().expect("it has a result");
        let results = Results { relation, width: group.len(), domain: result.domain };
        let description = self.creation.shared_values().reader().domain(results.domain);
        let empty = Accumulator::new(accumulation.aggregator, description);
        let mut unknown = Vec::new();
        accumulators.recent.clear();
        for (group, changes) in self.touched_groups(results, accumulation) {
            if self.has_group(accumulation, Direction::Removed, &group) {
                accumulators.kept.remove(&group);
                self.publish(results, &group, None);
            } else if let Some(accumulator) = accumulators.kept.get_mut(&group) {
                accumulator.apply(&changes);
                self.publish(results, &group, accumulator.result());
                accumulators.recent.push((group, changes));
            } else if !self.has_group(accumulation, Direction::Inserted, &group)
                && let Some(mut updated) =
                    empty.resumed(self.last_result(results, &group), &changes)
            {
                self.publish(results, &group, updated.result());
            } else {
                let tuple = if group.is_empty() { &[0] } else { &group[..] };
                self.store.own[accumulation.unknown].insert(tuple);
                unknown.push((group, changes));
            }
        }
        if unknown.is_empty() {
            return Ok(());
        }

        self.run_stratum(&maintenance.rederivation)?;
        let mut solutions = self.terms_by_group(accumulation.solutions, results, accumulation);
        for (group, changes) in unknown {
            let terms = solutions.remove(&group).unwrap_or_default();
            let is_large = terms.len() >= LARGE || stress().is_some();
            let mut accumulator = empty.filled(terms);
            self.publish(results, &group, accumulator.result());
            // A new group would have no result to keep up if the transaction were undone.
            if is_large && !self.has_group(accumulation, Direction::Inserted, &group) {
                accumulators.kept.insert(group.clone(), accumulator);
                accumulators.recent.push((group, changes));
            }
        }
        Ok(())
    }

    /// The groups that have come or gone, or whose solutions have.
    fn touched_groups(
        &self,
        results: Results,
        accumulation: &Accumulation,
    ) -> BTreeMap<Group, Changes> {
        let mut touched = BTreeMap::<Group, Changes>::new();
        for (group, terms) in self.terms_by_group(accumulation.gained, results, accumulation) {
            touched.entry(group).or_default().gained = terms;
        }
        for (group, terms) in self.terms_by_group(accumulation.lost, results, accumulation) {
            touched.entry(group).or_default().lost = terms;
        }
        if let Some(groups) = accumulation.groups {
            let difference = &self.store.differences[groups];
            for rows in [&difference.inserted, &difference.removed].map(Relation::rows) {
                rows.chunks(results.width)
                    .for_each(|it| _ = touched.entry(it.to_vec()).or_default());
            }
        }
        touched
    }

    /// What each solution in `relation` contributes to its group.
    fn terms_by_group(
        &self,
        relation: usize,
        results: Results,
        accumulation: &Accumulation,
    ) -> BTreeMap<Group, Vec<Term>> {
        let values = self.creation.shared_values();
        let value = self.plan_of(relation).columns.last().filter(|_| accumulation.has_value());
        let mut terms = BTreeMap::<Group, Vec<Term>>::new();
        let mut solutions = self.store.total(relation).tuples();
        while let Some(solution) = solutions.next() {
            let id = solution[solution.len() - 1];
            let term = value.map_or(Term::ONE, |it| Term::decode(values.reader(), it.domain, id));
            let group = &solution[..results.width];
            match terms.get_mut(group) {
                Some(terms) => terms.push(term),
                None => _ = terms.insert(group.to_vec(), vec![term]),
            }
        }
        terms
    }

    /// Whether the transaction has inserted or removed `group`, among those whose results are wanted.
    fn has_group(&self, accumulation: &Accumulation, direction: Direction, group: &[Id]) -> bool {
        let side = |groups: usize| self.store.differences[groups].side(direction);
        accumulation.groups.is_some_and(|groups| side(groups).contains(group))
    }

    fn last_id(&self, results: Results, group: &[Id]) -> Option<Id> {
        let table = self.store.total(results.relation).table(Index::Table(results.width));
        table.get(group).iter().next()
    }

    fn last_result(&self, results: Results, group: &[Id]) -> Option<Term> {
        let id = self.last_id(results, group)?;
        Some(Term::decode(self.creation.shared_values().reader(), results.domain, id))
    }

    /// Makes `result` that of `group`, and notes the difference.
    fn publish(&mut self, results: Results, group: &[Id], result: Option<Term>) {
        let old = self.last_id(results, group);
        let Creation::Lasting(dictionaries) = &mut self.creation else {
            unreachable!("a transaction has the dictionaries to itself")
        };
        let mut values = Values::exclusive(dictionaries);
        let new = result.map(|term| term.encode(&mut values, results.domain));
        let relation = &mut self.store.own[results.relation];
        for (direction, id) in [(Direction::Removed, old), (Direction::Inserted, new)] {
            if let Some(id) = id.filter(|_| old != new) {
                let tuple = [group, &[id]].concat();
                self.store.differences[results.relation].apply(relation, direction, &tuple);
            }
        }
    }
}

//! What the rules derive from the facts so far.
//!
//! The paper unfolds derived atoms within each consistency derivation. Deriving their tuples
//! bottom-up, each with the ways to undo it, reaches the same choices, shares the work, and ends on
//! recursive rules too.

use std::collections::{BTreeMap, BTreeSet};

use super::clause::{Clause, Goal};
use super::construct::Branch;
use super::join::Join;
use super::values::ValueId;
use crate::ids::IdVec;
use crate::prove::budget::OutOfSteps;
use crate::prove::theory::{Definition, Node, PredicateId, Theory, nodes};
use crate::source::Span;

/// The tuples of the predicates that one question reads.
pub(super) struct Tables<'a> {
    pub(super) tables: IdVec<PredicateId, Table>,
    /// Each after those that it reads.
    pub(super) groups: Vec<Group>,
    /// The source rules that are left out.
    omitted: &'a BTreeSet<Span>,
    /// Counts the refreshes.
    pub(super) time: usize,
    /// When a value last changed, and the revision of the values since then.
    pub(super) revised_at: usize,
    revision: usize,
}

/// The tuples of one predicate.
#[derive(Default)]
pub(super) struct Table {
    pub(super) rows: Vec<Row>,
    /// The values of the rows, and whether a rule without recursion derives each.
    pub(super) is_founded: BTreeMap<Vec<ValueId>, bool>,
    pub(super) changed_at: usize,
}

pub(super) struct Row {
    pub(super) args: Vec<Node>,
    /// Given the assumptions, the tuple is there unless one of the alternatives holds.
    pub(super) escapes: Clause,
}

/// Predicates that are computed together.
#[derive(Default)]
pub(super) struct Group {
    predicates: Vec<PredicateId>,
    /// The predicates themselves, and those in their rules.
    reads: Vec<PredicateId>,
    /// The calls without results that computing them met.
    pub(super) calls: Vec<Goal>,
}

/// The steps that deriving a tuple counts for.
const ROW_STEPS: usize = 10;

impl<'a> Tables<'a> {
    pub(super) fn new(
        theory: &Theory,
        needed: &BTreeSet<PredicateId>,
        omitted: &'a BTreeSet<Span>,
    ) -> Self {
        let mut groups: BTreeMap<_, Group> = BTreeMap::new();
        for &id in needed {
            let predicate = &theory.predicates[id];
            let stratum = predicate.stratum();
            let group = groups.entry((stratum, stratum.is_none().then_some(id))).or_default();
            let bodies = predicate.definitions().iter().map(|it| &theory.bodies[it.body]);
            group
                .reads
                .extend(BTreeSet::from_iter(bodies.flat_map(|body| &body.reads).chain([&id])));
            group.predicates.push(id);
        }
        Self {
            tables: theory.predicates.map(|_| Table::default()),
            groups: groups.into_values().collect(),
            omitted,
            time: 0,
            revised_at: 1,
            revision: 0,
        }
    }

    /// Whether `definition` is one of the rules in force.
    pub(super) fn uses(&self, definition: &Definition) -> bool {
        definition.span.is_none_or(|span| !self.omitted.contains(&span))
    }

    /// Computes again what the changes to `branch` may have affected.
    pub(super) fn refresh(&mut self, branch: &mut Branch) -> Result<(), OutOfSteps> {
        self.time += 1;
        if std::mem::replace(&mut self.revision, branch.values.revision) != self.revision {
            self.revised_at = self.time;
        }
        branch.touched.drain(..).for_each(|touched| self.tables[touched].changed_at = self.time);
        for place in 0..self.groups.len() {
            let reads = &self.groups[place].reads;
            branch.budget.spend(reads.len())?;
            let has_changed = |&read: &PredicateId| self.tables[read].changed_at == self.time;
            if self.revised_at == self.time || reads.iter().any(has_changed) {
                let predicates = self.groups[place].predicates.clone();
                self.groups[place].calls = self.compute(&predicates, branch)?;
            }
        }
        Ok(())
    }

    /// Returns the calls without results that it met.
    fn compute(
        &mut self,
        predicates: &[PredicateId],
        branch: &Branch,
    ) -> Result<Vec<Goal>, OutOfSteps> {
        for &predicate in predicates {
            let mut table = Table { changed_at: self.time, ..Table::default() };
            for fact in branch.facts.iter().filter(|fact| fact.predicate == predicate) {
                if table.is_founded.insert(branch.values.ids_of(&fact.args), false).is_none() {
                    let escapes = Clause::under(fact.assumptions);
                    table.rows.push(Row { args: fact.args.clone(), escapes });
                }
            }
            branch.budget.spend(branch.facts.len() / 2 + ROW_STEPS * (1 + table.rows.len()))?;
            self.tables[predicate] = table;
        }
        let (mut calls, mut recursive) = (Vec::new(), false);
        loop {
            let mut has_grown = false;
            for &predicate in predicates {
                for definition in branch.theory.predicates[predicate].definitions() {
                    if definition.is_recursive == recursive && self.uses(definition) {
                        has_grown |= self.apply(predicate, definition, branch, &mut calls)?;
                    }
                }
            }
            if std::mem::replace(&mut recursive, true) && !has_grown {
                return Ok(calls);
            }
        }
    }

    /// Adds what `definition` derives, and returns whether any of that is new.
    fn apply(
        &mut self,
        predicate: PredicateId,
        definition: &Definition,
        branch: &Branch,
        calls: &mut Vec<Goal>,
    ) -> Result<bool, OutOfSteps> {
        let mut is_founded = std::mem::take(&mut self.tables[predicate].is_founded);
        let (mut join, mut rows) = (Join::new(branch, &self.tables), Vec::new());
        join.run(definition.body, &[], &mut |join, variables| {
            branch.budget.spend(ROW_STEPS)?;
            let (args, known) = (nodes(&definition.head, variables), is_founded.len());
            *is_founded.entry(branch.values.ids_of(&args)).or_default() |= !definition.is_recursive;
            if is_founded.len() > known {
                rows.push(Row { args, escapes: join.escapes(variables)? });
            }
            Ok(())
        })?;
        calls.append(&mut join.calls);
        let (table, has_grown) = (&mut self.tables[predicate], !rows.is_empty());
        table.is_founded = is_founded;
        table.rows.append(&mut rows);
        Ok(has_grown)
    }
}

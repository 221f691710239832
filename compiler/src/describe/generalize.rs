//! Narrowing a definition to the most specific generalization of its calls.

use std::collections::{BTreeMap, BTreeSet};

use super::tidy;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, RelationId, Rule, Term};
use crate::logic::{equal, is_pattern};

/// What all calls have in one column.
#[derive(Clone, PartialEq, Eq)]
enum Slot {
    /// This value.
    Fixed(Term),
    /// What they have in this column, which is the first to hold it.
    As(usize),
}

/// The calls of the relations of one stratum.
pub(super) struct Calls {
    /// For each member, the generalization of its calls, if it has any.
    patterns: BTreeMap<RelationId, Option<Vec<Slot>>>,
    /// The members whose patterns have changed since their rules were narrowed.
    changed: BTreeSet<RelationId>,
}

impl Calls {
    pub(super) fn new(members: &[RelationId]) -> Self {
        Self { patterns: members.iter().map(|&id| (id, None)).collect(), changed: BTreeSet::new() }
    }

    /// Adds a call that asks for all of `member`.
    pub(super) fn add_general(&mut self, member: RelationId, program: &Program) {
        let columns = 0..program.relations[member].columns.len();
        self.add(member, columns.map(Slot::As).collect());
    }

    /// Adds the calls that `rule` makes.
    pub(super) fn add_those_of(&mut self, rule: &Rule) {
        for Atom { relation, args } in rule.body.iter().flat_map(Literal::atoms) {
            let slot = |(column, arg): (usize, &Term)| {
                if is_pattern(arg) && arg.variables().is_empty() {
                    return Slot::Fixed(arg.clone());
                }
                Slot::As(args.iter().position(|other| other == arg).unwrap_or(column))
            };
            self.add(*relation, args.iter().enumerate().map(slot).collect());
        }
    }

    fn add(&mut self, relation: RelationId, call: Vec<Slot>) {
        let Some(pattern) = self.patterns.get_mut(&relation) else { return };
        let general = pattern.as_ref().map_or(call.clone(), |earlier| generalize(earlier, &call));
        if pattern.as_ref() != Some(&general) {
            *pattern = Some(general);
            self.changed.insert(relation);
        }
    }

    /// The instances of the `source` rules that answer the calls, their own calls included.
    pub(super) fn narrow(
        mut self,
        source: &IdVec<RelationId, Vec<&Rule>>,
    ) -> BTreeMap<RelationId, Vec<Rule>> {
        let mut narrowed = BTreeMap::new();
        while let Some(member) = self.changed.pop_first() {
            let pattern = self.patterns[&member].clone().unwrap_or_default();
            let rules: Vec<_> =
                source[member].iter().filter_map(|rule| instance(rule, &pattern)).collect();
            rules.iter().for_each(|rule| self.add_those_of(rule));
            narrowed.insert(member, rules);
        }
        narrowed
    }
}

fn generalize(a: &[Slot], b: &[Slot]) -> Vec<Slot> {
    let slot = |column: usize| match &a[column] {
        Slot::Fixed(_) if a[column] == b[column] => a[column].clone(),
        _ => {
            let agrees = |&other: &usize| a[other] == a[column] && b[other] == b[column];
            Slot::As((0..column).find(agrees).unwrap_or(column))
        }
    };
    (0..a.len()).map(slot).collect()
}

fn instance(rule: &Rule, pattern: &[Slot]) -> Option<Rule> {
    let mut instance = rule.clone();
    for (column, (arg, slot)) in rule.head.args.iter().zip(pattern).enumerate() {
        let wanted = match slot {
            Slot::As(first) if *first == column => continue,
            Slot::As(first) => &rule.head.args[*first],
            Slot::Fixed(value) => value,
        };
        instance.body.push(equal(arg.clone(), wanted.clone()));
    }
    tidy(instance)
}

//! What holds of all valid data, as denials: conjunctions that have no solution.

use std::collections::{BTreeMap, BTreeSet};

use crate::ids::IdVec;
use crate::ir::{Literal, Program, RelationId, Rule, Stratum, strata};
use crate::logic::{
    as_atom, copy_rule, depends_on_order, instantiate, normalize, unbound_variable,
};

/// The most rules that a relation may have for its tuples to be traced back to them.
const CASES: usize = 8;

/// Constraints that a conclusion rests on, by their places in the program.
pub(super) type Reasons = BTreeSet<usize>;

/// A rule whose body has no solution. Its head means nothing.
pub(super) struct Axiom {
    pub rule: Rule,
    pub reasons: Reasons,
}

/// What is known of a program before any data is seen.
pub(super) struct Theory<'a> {
    pub program: &'a Program,
    /// The rules of each relation, normalized.
    pub rules: IdVec<RelationId, Vec<Rule>>,
    pub axioms: Vec<Axiom>,
    /// The axioms that have an atom of each relation; under `None`, those that have no atom.
    readers: BTreeMap<Option<RelationId>, BTreeSet<usize>>,
    strata: Vec<Stratum>,
    traits: IdVec<RelationId, Traits>,
}

/// What the relations of one stratum have in common.
#[derive(Clone, Copy, Default)]
struct Traits {
    level: usize,
    is_logical: bool,
    stands_alone: bool,
}

impl<'a> Theory<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut rules = program.relations.map(|_| Vec::new());
        for mut rule in program.rules.iter().cloned() {
            normalize(&mut rule, program);
            rules[rule.head.relation].push(rule);
        }
        let strata = strata(program);
        let traits = traits(program, &strata, &rules);
        let (axioms, readers) = Default::default();
        let mut theory = Self { program, rules, axioms, readers, strata, traits };
        for (place, constraint) in program.constraints.iter().enumerate() {
            for rule in theory.rules[constraint.violations].clone() {
                let mut atoms = rule.body.iter().flat_map(Literal::atoms);
                let is_on_change = atoms.any(|it| program.relations[it.relation].change.is_some());
                let is_certain = program.relations[constraint.violations].uncertainty.is_none();
                if is_certain && !is_on_change && !depends_on_order(&rule) {
                    theory.add(rule, Reasons::from([place]));
                }
            }
        }
        let queries = program.queries.values().map(|query| query.relation);
        let unread: BTreeSet<_> = program.statements().chain(queries).collect();
        for relation in program.relations.ids().filter(|id| !unread.contains(id)) {
            theory.definition(relation).into_iter().for_each(|it| theory.add(it, Reasons::new()));
        }
        theory
    }

    /// The places of the axioms that have an atom of `relation`, or with `None`, no atom.
    pub fn readers(&self, relation: Option<RelationId>) -> impl Iterator<Item = usize> {
        self.readers.get(&relation).into_iter().flatten().copied()
    }

    pub fn stratum(&self, relation: RelationId) -> &Stratum {
        &self.strata[self.traits[relation].level]
    }

    /// Whether `relation` is the least model of its rules and its input.
    pub fn is_logical(&self, relation: RelationId) -> bool {
        self.traits[relation].is_logical
    }

    /// Whether `relation`, and all that it reads, can be computed with no column given.
    pub fn stands_alone(&self, relation: RelationId) -> bool {
        self.traits[relation].stands_alone
    }

    /// The names of the constraints among `reasons`.
    pub fn names(&self, reasons: &Reasons) -> Vec<String> {
        reasons.iter().map(|&place| self.program.constraints[place].name.clone()).collect()
    }

    /// Denies that a body holds without its head, and that a tuple holds without any body.
    fn definition(&self, relation: RelationId) -> Vec<Rule> {
        if !self.is_logical(relation) {
            return Vec::new();
        }
        let rules = &self.rules[relation];
        let derives = |rule: &&Rule| {
            rule.body.iter().any(|literal| as_atom(literal).is_some())
                && unbound_variable(rule, &BTreeSet::new()).is_none()
        };
        let mut denials: Vec<_> = rules.iter().filter(derives).cloned().collect();
        for rule in &mut denials {
            rule.body.push(Literal::Not(vec![Literal::Atom(rule.head.clone())]));
        }
        if !self.program.relations[relation].is_input() && (1..=CASES).contains(&rules.len()) {
            let mut support = copy_rule(self.program, relation, relation);
            let case =
                |rule| Literal::Not(instantiate(&support.head, rule, &mut support.variables));
            support.body.extend(rules.iter().map(case));
            denials.push(support);
        }
        denials
    }

    fn add(&mut self, rule: Rule, reasons: Reasons) {
        // Nothing is ever known of an aggregate or a generator, so such a denial would never apply.
        if rule.body.iter().any(|literal| literal.result().is_some()) {
            return;
        }
        let mut read: Vec<_> =
            rule.body.iter().filter_map(as_atom).map(|atom| Some(atom.relation)).collect();
        if read.is_empty() {
            read.push(None);
        }
        for relation in read {
            self.readers.entry(relation).or_default().insert(self.axioms.len());
        }
        self.axioms.push(Axiom { rule, reasons });
    }
}

fn traits(
    program: &Program,
    strata: &[Stratum],
    rules: &IdVec<RelationId, Vec<Rule>>,
) -> IdVec<RelationId, Traits> {
    let mut traits = program.relations.map(|_| Traits { stands_alone: true, ..Traits::default() });
    for (level, Stratum { relations, .. }) in strata.iter().enumerate() {
        let own = || relations.iter().flat_map(|&relation| &rules[relation]);
        let mut read = own().flat_map(|rule| &rule.body).flat_map(Literal::atoms);
        let shared = Traits {
            level,
            is_logical: relations.iter().all(|&relation| program.is_plain(relation))
                && !own().any(depends_on_order),
            stands_alone: read.all(|atom| traits[atom.relation].stands_alone)
                && own().all(|rule| unbound_variable(rule, &BTreeSet::new()).is_none()),
        };
        relations.iter().for_each(|&relation| traits[relation] = shared);
    }
    traits
}

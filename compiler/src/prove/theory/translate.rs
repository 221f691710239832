//! Turns relations into predicates.

use std::collections::BTreeMap;

use super::bodies::Draft;
use super::opaque::Operation;
use super::{Arg, BodyId, Condition, Definition, Kind, Node, Predicate, PredicateId, Theory};
use crate::ir::{RelationId, Rule, Type};
use crate::logic::{Value, as_atom};
use crate::prove::setting::Setting;

/// Builds a [`Theory`] of just the relations that the rules given to it depend on.
pub(crate) struct Translator<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) theory: Theory,
    pub(super) operations: BTreeMap<(Operation, Vec<Type>), PredicateId>,
    /// The negated bodies that have only parameters.
    pub(super) tests: BTreeMap<(Vec<Type>, Vec<Condition>), BodyId>,
    constants: BTreeMap<Value, Node>,
    relations: BTreeMap<RelationId, PredicateId>,
    /// The relations whose rules have yet to be translated.
    pending: Vec<RelationId>,
}

impl<'a> Translator<'a> {
    pub(crate) fn new(setting: &'a Setting<'a>) -> Self {
        Self {
            setting,
            theory: Theory::default(),
            operations: BTreeMap::new(),
            tests: BTreeMap::new(),
            constants: BTreeMap::new(),
            relations: BTreeMap::new(),
            pending: Vec::new(),
        }
    }

    /// For each of `rules`, a body that has a solution exactly when the rule derives something.
    pub(crate) fn bodies<'r>(&mut self, rules: impl IntoIterator<Item = &'r Rule>) -> Vec<BodyId> {
        rules.into_iter().map(|rule| self.rule(rule).1).collect()
    }

    pub(crate) fn finish(mut self) -> Theory {
        while let Some(relation) = self.pending.pop() {
            self.define(relation);
        }
        self.separate_constructors();
        self.theory
    }

    pub(super) fn constant(&mut self, value: Value) -> Arg {
        let constants = &mut self.theory.constants;
        Arg::Constant(*self.constants.entry(value).or_insert_with_key(|value| {
            let ty = match value {
                Value::Const(constant) => constant.ty(),
                Value::Construct(constructor, _) => Type::Composite(constructor.composite),
            };
            constants.push((ty, value.clone()));
            constants.len() - 1
        }))
    }

    pub(super) fn declare(&mut self, kind: Kind) -> PredicateId {
        self.theory.predicates.push(Predicate { kind, axioms: Vec::new() })
    }

    pub(super) fn predicate(&mut self, relation: RelationId) -> PredicateId {
        if let Some(&predicate) = self.relations.get(&relation) {
            return predicate;
        }
        let predicate = self.declare(Kind::Unknown);
        self.relations.insert(relation, predicate);
        self.pending.push(relation);
        predicate
    }

    fn define(&mut self, relation: RelationId) {
        let (setting, predicate) = (self.setting, self.relations[&relation]);
        let (declared, rules) = (&setting.program.relations[relation], &setting.rules[relation]);
        let is_open = setting.open.contains(&relation);
        let columns: Vec<_> = declared.columns.iter().map(|column| column.ty).collect();
        let irregularity = setting.irregularity(relation);
        self.theory.omissions.extend(irregularity.map(|cause| cause.name()));
        if irregularity.is_some() || is_open && rules.is_empty() && !declared.equivalence {
            if is_open {
                self.theory.predicates[predicate].kind = Kind::Given(relation);
            }
            return self.close_enumerations(predicate, &columns);
        }

        let (stratum, mut definitions) = (setting.stratum_of[relation], Vec::new());
        if is_open {
            let given = self.declare(Kind::Given(relation));
            self.close_enumerations(given, &columns);
            let all: Vec<_> = (0..columns.len()).collect();
            definitions.push(self.implied_rule(&all, given, &[&all], &columns));
        }
        for rule in rules {
            let mut atoms = rule.body.iter().filter_map(as_atom);
            let is_recursive = atoms.any(|atom| setting.stratum_of[atom.relation] == stratum);
            let (head, body) = self.rule(rule);
            definitions.push(Definition { head, body, is_recursive, span: Some(rule.span) });
        }
        if declared.equivalence {
            let pair: &[&[usize]] = &[&[0, 1]];
            for (head, atoms) in [([0, 0], pair), ([1, 0], pair), ([0, 2], &[&[0, 1], &[1, 2]])] {
                let rule =
                    self.implied_rule(&head, predicate, atoms, &vec![columns[0]; atoms.len() + 1]);
                definitions.push(Definition { is_recursive: true, ..rule });
            }
        }
        definitions.sort_by_key(|definition| definition.is_recursive);
        self.theory.predicates[predicate].kind = Kind::Derived { definitions, stratum };
    }

    /// A rule whose body has atoms of the predicate `read` alone. Arguments are given as variables.
    fn implied_rule(
        &mut self,
        head: &[usize],
        read: PredicateId,
        atoms: &[&[usize]],
        variables: &[Type],
    ) -> Definition {
        let args = |slots: &[usize]| slots.iter().copied().map(Arg::Variable).collect();
        let conditions = atoms.iter().map(|slots| Condition::Atom(read, args(slots))).collect();
        let body = self.schedule(Draft::of(0, variables.to_vec(), conditions));
        Definition { head: args(head), body, is_recursive: false, span: None }
    }
}

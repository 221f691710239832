//! Relations that stand for a part of a rule.

use std::collections::{BTreeMap, BTreeSet};

use crate::ids::IdVec;
use crate::ir::{
    Atom, Literal, Program, Relation, RelationId, Rule, Term, VarId, bound_variables,
    outer_variables,
};
use crate::logic::{columns_of, substitute};

/// The auxiliary relations so far. Equal parts share one.
#[derive(Default)]
pub(super) struct Auxiliaries(BTreeMap<Definition, RelationId>);

/// Some literals of a rule, and the variables that the rest of it needs from them.
pub(super) struct Part {
    pub(super) body: Vec<Literal>,
    pub(super) exported: Vec<VarId>,
    /// Whether one value of the last of those is enough, for each binding of the others.
    pub(super) is_choice: bool,
}

/// A part, with its variables numbered in the order in which they appear.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Definition {
    head: Vec<Term>,
    body: Vec<Literal>,
    is_choice: bool,
}

impl Part {
    /// What it is, whatever its variables in `rule` are called.
    pub(super) fn definition(&self, rule: &Rule) -> Definition {
        let Rule { head, body, .. } = self.as_rule(rule);
        Definition { head: head.args, body, is_choice: self.is_choice }
    }

    fn args(&self) -> Vec<Term> {
        self.exported.iter().copied().map(Term::Var).collect()
    }

    /// The part as a rule of its own, whose head has yet to get its relation.
    fn as_rule(&self, whole: &Rule) -> Rule {
        let head = Atom { relation: whole.head.relation, args: self.args() };
        let mut rule =
            Rule { head, body: self.body.clone(), variables: IdVec::default(), span: whole.span };
        let mut variables = IdVec::default();
        let mut renamed = BTreeMap::new();
        substitute(&mut rule, &mut |var| {
            let copy = || variables.push(whole.variables[var].clone());
            Some(Term::Var(*renamed.entry(var).or_insert_with(copy)))
        });
        Rule { variables, ..rule }
    }
}

impl Auxiliaries {
    pub(super) fn relations(&self) -> BTreeSet<RelationId> {
        self.0.values().copied().collect()
    }

    /// An atom that can stand for `part` in `rule`.
    pub(super) fn atom(&mut self, part: &Part, rule: &Rule, program: &mut Program) -> Literal {
        let relation = *self.0.entry(part.definition(rule)).or_insert_with(|| {
            let kind = if part.is_choice { "centre" } else { "by class" };
            let name = format!("{kind} {}", program.relations[rule.head.relation].name);
            let columns = columns_of(&part.exported, &rule.variables);
            let mut declared = Relation::new(name, columns, rule.span);
            if part.is_choice {
                declared.choice_domains.push((0..part.exported.len() - 1).collect());
            }
            let mut defining = part.as_rule(rule);
            defining.head.relation = program.relations.push(declared);
            let relation = defining.head.relation;
            program.rules.push(defining);
            relation
        });
        Atom { relation, args: part.args() }.into()
    }
}

/// The variables of `literal`, if it is an atom that binds them all.
pub(super) fn bound_by_atom(literal: &Literal) -> Option<BTreeSet<VarId>> {
    let bound = bound_variables(std::slice::from_ref(literal), &BTreeSet::new());
    (matches!(literal, Literal::Atom(_)) && bound == literal.variables()).then_some(bound)
}

/// The variables that each literal of `rule` shares with the rule's own body.
pub(super) fn shared_variables(rule: &Rule) -> Vec<BTreeSet<VarId>> {
    let outer = outer_variables(&rule.body);
    rule.body.iter().map(|literal| &literal.variables() & &outer).collect()
}

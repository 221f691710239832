//! Flattens literals and terms into conditions.

use std::collections::{BTreeMap, BTreeSet};

use super::opaque::Operation;
use super::{Arg, BodyId, Condition, Translator};
use crate::ids::{Id, IdVec};
use crate::ir::{
    Aggregate, Comparison, Generator, Literal, Rule, Term, Type, VarId, Variable, outer_variables,
};
use crate::logic::{Ground, Value, ground_value};

/// A body whose conditions are in no particular order.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) parameters: usize,
    pub(super) variables: Vec<Type>,
    pub(super) conditions: Vec<Condition>,
    /// The variables of the rule that belong to this body or to one around it.
    slots: BTreeMap<VarId, usize>,
}

/// The variables of the rule that is being translated.
type Variables = IdVec<VarId, Variable>;

impl Draft {
    pub(super) fn of(parameters: usize, variables: Vec<Type>, conditions: Vec<Condition>) -> Self {
        Self { parameters, variables, conditions, slots: BTreeMap::new() }
    }

    pub(super) fn variable(&mut self, ty: Type) -> Arg {
        self.variables.push(ty);
        Arg::Variable(self.variables.len() - 1)
    }

    fn include(&mut self, included: impl IntoIterator<Item = VarId>, variables: &Variables) {
        for var in included {
            self.slots.entry(var).or_insert_with(|| {
                self.variables.push(variables[var].ty);
                self.variables.len() - 1
            });
        }
    }

    fn arg(&self, var: VarId) -> Arg {
        Arg::Variable(self.slots[&var])
    }
}

impl Translator<'_> {
    /// The head and the body of `rule`.
    pub(super) fn rule(&mut self, rule: &Rule) -> (Vec<Arg>, BodyId) {
        let mut draft = Draft::default();
        draft.include(rule.head.variables(), &rule.variables);
        self.literals(&rule.body, &rule.variables, &mut draft);
        let head = self.terms(&rule.head.args, &rule.variables, &mut draft);
        (head, self.schedule(draft))
    }

    fn literals(&mut self, body: &[Literal], variables: &Variables, draft: &mut Draft) {
        draft.include(outer_variables(body), variables);
        for literal in body {
            let condition = self.literal(literal, variables, draft);
            draft.conditions.push(condition);
        }
    }

    fn literal(
        &mut self,
        literal: &Literal,
        variables: &Variables,
        draft: &mut Draft,
    ) -> Condition {
        match literal {
            Literal::Atom(atom) => {
                let args = self.terms(&atom.args, variables, draft);
                Condition::Atom(self.predicate(atom.relation), args)
            }
            Literal::Not(body) => {
                let mut shared = literal.variables();
                shared.retain(|var| draft.slots.contains_key(var));
                let mut nested = Draft { parameters: shared.len(), ..Draft::default() };
                nested.include(shared.iter().copied(), variables);
                self.literals(body, variables, &mut nested);
                let args = shared.into_iter().map(|var| draft.arg(var)).collect();
                Condition::Not(self.negated(nested), args)
            }
            Literal::Compare(comparison, left, right) => {
                let ty = left.ty(variables, self.setting.program);
                let [left, right] = [left, right].map(|side| self.term(side, variables, draft));
                if comparison.is_ordering() && matches!(ty, Type::Composite(_) | Type::Foreign(_)) {
                    return self.unknown(Operation::Order(*comparison), vec![left, right], draft);
                }
                Condition::Compare(*comparison, left, right)
            }
            Literal::Generate(result, generator) => {
                let mut args = self.terms(generator.args(), variables, draft);
                args.push(draft.arg(*result));
                let operation = match generator {
                    Generator::Range(_) => Operation::Range,
                    Generator::Call(functor, _) => Operation::Call(*functor),
                };
                self.unknown(operation, args, draft)
            }
            Literal::Aggregate(aggregate) => {
                let value = self.aggregate(aggregate, variables, draft);
                Condition::Compare(Comparison::Equal, draft.arg(aggregate.result), value)
            }
        }
    }

    /// Rules that negate the same test share its body, so the search tries it once for all.
    fn negated(&mut self, draft: Draft) -> BodyId {
        if draft.variables.len() > draft.parameters {
            return self.schedule(draft);
        }
        let key = (draft.variables.clone(), draft.conditions.clone());
        let body = self.tests.get(&key).copied().unwrap_or_else(|| self.schedule(draft));
        self.tests.insert(key, body);
        body
    }

    /// In any one database, an aggregate is a function of the variables that it shares.
    fn aggregate(
        &mut self,
        aggregate: &Aggregate,
        variables: &Variables,
        draft: &mut Draft,
    ) -> Arg {
        let (mut shape, mut order) = (Literal::Aggregate(aggregate.clone()), Vec::new());
        let mut places = BTreeMap::new();
        shape.substitute(&mut |var| {
            let place = *places.entry(var).or_insert(order.len());
            order.extend((place == order.len()).then_some(var));
            Some(Term::Var(VarId::new(place)))
        });
        let is_shared = |var: &&VarId| **var != aggregate.result && draft.slots.contains_key(var);
        let args = order.iter().filter(is_shared).map(|&var| draft.arg(var)).collect();
        let shared: BTreeSet<_> = order.iter().filter(is_shared).map(|var| places[var]).collect();
        let types = order.iter().map(|&var| variables[var].ty).collect();
        let operation = Operation::Aggregate { shape, types, shared };
        self.function(operation, args, variables[aggregate.result].ty, draft)
    }

    fn terms(&mut self, terms: &[Term], variables: &Variables, draft: &mut Draft) -> Vec<Arg> {
        terms.iter().map(|term| self.term(term, variables, draft)).collect()
    }

    fn term(&mut self, term: &Term, variables: &Variables, draft: &mut Draft) -> Arg {
        let operation = match term {
            Term::Var(var) => return draft.arg(*var),
            Term::Const(constant) => return self.constant(Value::Const(constant.clone())),
            Term::Construct(constructor, fields) if fields.is_empty() => {
                return self.constant(Value::Construct(*constructor, [].into()));
            }
            Term::Construct(constructor, _) => Operation::Construct(*constructor),
            Term::Call(functor, _) => Operation::Call(*functor),
            Term::Apply { operator, .. } => match ground_value(term) {
                Ground::Value(value @ Value::Const(_)) => return self.constant(value),
                _ => Operation::Apply(*operator),
            },
        };
        let args = self.terms(term.children(), variables, draft);
        self.function(operation, args, term.ty(variables, self.setting.program), draft)
    }
}

//! Removing what answers say twice, and answers that say nothing new.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;

use super::entail::{Scoped, covers, entails};
use crate::ids::{Id, IdVec};
use crate::ir::{Comparison, Literal, Rule, Term, VarId, Variable, outer_variables};
use crate::logic::{
    Ground, canonical, edit_bodies, ground_value, is_pattern, nested_mut, simplify, substitute,
    terms_mut,
};

/// Each literal is compared with all others, so longer bodies are left as they are.
const MAX_BODY: usize = 100;

type Variables = BTreeSet<VarId>;

/// `rule` without the literals and negations that it can do without; `None` if it never holds.
pub(super) fn tidy(mut rule: Rule) -> Option<Rule> {
    loop {
        let scope = &outer_variables(&rule.body) | &rule.head.variables();
        separate(&mut rule.body, &scope, &mut rule.variables);
        rule = simplify(rule)?;
        let before = rule.clone();
        rule.head.args.iter_mut().for_each(evaluate);
        edit_bodies(&mut rule.body, &mut |body| {
            body.iter_mut().flat_map(terms_mut).for_each(evaluate);
        });
        Context { facts: Vec::new(), scope: rule.head.variables() }.condense(&mut rule.body)?;
        if rule == before {
            return Some(rule);
        }
    }
}

/// Drops each of `rules`, which have one head relation, that derives only what another does.
pub(super) fn drop_subsumed(rules: &mut Vec<Rule>) {
    let mut seen = BTreeSet::new();
    rules.retain(|rule| seen.insert(canonical(rule)));
    rules.retain(|rule| !rule.body.contains(&Literal::Atom(rule.head.clone())));
    let mut first = 0;
    let apart = |rule: &Rule| {
        let mut rule = rule.clone();
        substitute(&mut rule, &mut |var| Some(Term::Var(VarId::new(first + var.index()))));
        first += rule.variables.len();
        Scoped { scope: &outer_variables(&rule.body) | &rule.head.variables(), rule }
    };
    let mut apart: Vec<_> = rules.iter().map(apart).collect();
    for place in (0..rules.len()).rev() {
        let rule = apart.remove(place);
        if apart.iter().any(|other| covers(other, &rule)) {
            rules.remove(place);
        } else {
            apart.insert(place, rule);
        }
    }
}

/// Gives each body nested in `body` variables that no other has.
fn separate(body: &mut [Literal], scope: &Variables, variables: &mut IdVec<VarId, Variable>) {
    for literal in body.iter_mut().filter(|literal| !literal.nested().is_empty()) {
        let own = &outer_variables(literal.nested()) - scope;
        let copy = |&var: &VarId| (var, variables.push(variables[var].clone()));
        let copies: BTreeMap<_, _> = own.iter().map(copy).collect();
        literal.substitute(&mut |var| copies.get(&var).copied().map(Term::Var));
        let inside = scope | &outer_variables(literal.nested());
        nested_mut(literal).into_iter().for_each(|nested| separate(nested, &inside, variables));
    }
}

/// Replaces each part of `term` that has one value by that value.
fn evaluate(term: &mut Term) {
    match ground_value(term) {
        Ground::Value(value) => *term = value.to_term(),
        Ground::Undefined | Ground::Unknown => term.children_mut().iter_mut().for_each(evaluate),
    }
}

/// What is known around a body.
struct Context<'a> {
    facts: Vec<&'a Literal>,
    scope: Variables,
}

impl Context<'_> {
    /// Shortens a `body` of which only the existence of a solution matters; `None` if it has none.
    fn condense(&self, body: &mut Vec<Literal>) -> Option<()> {
        if body.len() > MAX_BODY {
            return Some(());
        }
        for place in (0..body.len()).rev() {
            let scope = &self.scope | &outer_variables(body);
            let literal = body.remove(place);
            let facts = self.facts.iter().copied().chain(body.iter()).collect();
            let shared = body.iter().flat_map(Literal::variables).collect();
            let private = &(&outer_variables(slice::from_ref(&literal)) - &self.scope) - &shared;
            let replacement = Context { facts, scope }.shorten(literal, &private)?;
            body.splice(place..place, replacement);
        }
        Some(())
    }

    /// What `literal` adds to the facts, which have none of its `private` variables.
    fn shorten(&self, literal: Literal, private: &Variables) -> Option<Vec<Literal>> {
        let fixed = &self.scope - private;
        let follows = |goal: &Literal| entails(&self.facts, slice::from_ref(goal), private, &fixed);
        match literal {
            Literal::Compare(comparison, left, right)
                if private.is_empty()
                    && follows(&Literal::Compare(
                        comparison.negated(),
                        left.clone(),
                        right.clone(),
                    )) =>
            {
                None
            }
            // An equation may be what binds a variable, whatever it follows from.
            Literal::Compare(Comparison::Equal, ..) => Some(vec![literal]),
            _ if follows(&literal) => Some(Vec::new()),
            Literal::Not(body) => self.shorten_negation(body),
            _ => Some(vec![literal]),
        }
    }

    fn shorten_negation(&self, mut body: Vec<Literal>) -> Option<Vec<Literal>> {
        if self.condense(&mut body).is_none() {
            return Some(Vec::new());
        }
        let own = &outer_variables(&body) - &self.scope;
        if entails(&self.facts, &body, &own, &self.scope) {
            return None;
        }
        Some(match &body[..] {
            [Literal::Not(affirmed)] => affirmed.clone(),
            [Literal::Compare(comparison, left, right)]
                if own.is_empty() && is_pattern(left) && is_pattern(right) =>
            {
                vec![Literal::Compare(comparison.negated(), left.clone(), right.clone())]
            }
            _ => vec![Literal::Not(body)],
        })
    }
}

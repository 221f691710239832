//! When a literal can run, and what it binds.

use std::collections::BTreeSet;
use std::slice;

use super::is_pattern;
use crate::ir::{Comparison, Literal, Rule, Term, VarId, bound_variables, outer_variables};

/// The state of a body part way through, once its [computed terms have names](super::normalize).
#[derive(Clone, Debug)]
pub struct Flow {
    /// The variables of this body and of those around it.
    scope: BTreeSet<VarId>,
    bound: BTreeSet<VarId>,
}

impl Flow {
    /// The start of the body of `rule`, with the variables `given`.
    pub fn new(rule: &Rule, given: BTreeSet<VarId>) -> Self {
        Self { scope: &outer_variables(&rule.body) | &rule.head.variables(), bound: given }
    }

    /// The start of a `body` nested in a literal that runs next.
    pub fn enter(&self, body: &[Literal]) -> Self {
        Self { scope: &outer_variables(body) | &self.scope, bound: self.bound.clone() }
    }

    /// The variables that have values.
    pub fn bound(&self) -> &BTreeSet<VarId> {
        &self.bound
    }

    /// Whether every variable of `term` has a value.
    pub fn knows(&self, term: &Term) -> bool {
        match term {
            Term::Var(var) => self.bound.contains(var),
            _ => term.children().iter().all(|child| self.knows(child)),
        }
    }

    /// Whether `literal` has the values that it needs.
    pub fn is_ready(&self, literal: &Literal) -> bool {
        match literal {
            Literal::Atom(_) => true,
            Literal::Compare(Comparison::Equal, left, right) => {
                match (self.knows(left), self.knows(right)) {
                    (true, false) => is_pattern(right),
                    (false, true) => is_pattern(left),
                    (both, _) => both,
                }
            }
            Literal::Compare(..) | Literal::Generate(..) => {
                literal.terms().into_iter().all(|term| self.knows(term))
            }
            Literal::Not(_) | Literal::Aggregate(_) => {
                let is_known = |var| self.bound.contains(var) || Some(*var) == literal.result();
                self.shared_by(literal).iter().all(is_known)
            }
        }
    }

    /// The variables of `literal` that are not confined to a body nested in it.
    pub fn shared_by(&self, literal: &Literal) -> BTreeSet<VarId> {
        &literal.variables() & &self.scope
    }

    /// Runs `literal`.
    pub fn pass(&mut self, literal: &Literal) {
        self.bound.extend(outer_variables(slice::from_ref(literal)));
    }

    /// Runs as many of `literals` as can be run, and returns those in the order in which they ran.
    pub fn pass_all<'a>(&mut self, mut literals: Vec<&'a Literal>) -> Vec<&'a Literal> {
        let mut passed = Vec::new();
        while let Some(next) = literals.iter().position(|literal| self.is_ready(literal)) {
            self.pass(literals[next]);
            passed.push(literals.remove(next));
        }
        passed
    }
}

/// A variable that `rule` needs and cannot bind from those `given`; `None` if the rule is safe.
pub fn unbound_variable(rule: &Rule, given: &BTreeSet<VarId>) -> Option<VarId> {
    unbound_in(&rule.body, rule.head.args.iter().collect(), given)
}

fn unbound_in(body: &[Literal], results: Vec<&Term>, given: &BTreeSet<VarId>) -> Option<VarId> {
    let bound = bound_variables(body, given);
    let needed = results.into_iter().flat_map(Term::variables).chain(outer_variables(body));
    needed.filter(|var| !bound.contains(var)).min().or_else(|| {
        let mut nesting = body.iter().filter(|literal| !literal.nested().is_empty());
        nesting.find_map(|literal| unbound_in(literal.nested(), literal.terms(), &bound))
    })
}

//! Replacing every atom of one relation, in negations and aggregates too.

use std::collections::BTreeSet;

use super::tidy;
use crate::ids::IdVec;
use crate::ir::{
    Aggregate, Aggregator, Atom, Literal, RelationId, Rule, Term, VarId, Variable, outer_variables,
};
use crate::logic::{instantiate, unbound_variable};

/// How many bodies one rule may be multiplied into, before those that cannot hold are dropped.
const MAX_BODIES: usize = 1024;
/// Unfolding stops before it makes a rule grow beyond this many literals.
const MAX_LITERALS: usize = 48;

/// A relation that is not recursive.
pub(super) struct Definition<'a> {
    pub(super) relation: RelationId,
    pub(super) rules: &'a [&'a Rule],
    /// Whether it is an input too. Its atoms then stay, beside its rules, for the stored tuples.
    pub(super) is_stored: bool,
}

/// Rules that together say what one did.
pub(super) struct Unfolded {
    pub(super) rules: Vec<Rule>,
    /// Whether they no longer need the definition.
    pub(super) is_complete: bool,
}

impl Definition<'_> {
    /// `rule` with this definition in place of its atoms; `None` if that would be too large.
    pub(super) fn unfold_in(&self, rule: &Rule) -> Option<Unfolded> {
        let variables = rule.variables.clone();
        let mut unfolder = Unfolder { definition: self, variables, is_complete: true };
        let bodies = unfolder.bodies(&rule.body, Place::Test)?;
        let Unfolder { variables, is_complete, .. } = unfolder;
        let with_body = |body| {
            let (head, variables) = (rule.head.clone(), variables.clone());
            tidy(Rule { head, body, variables, span: rule.span })
        };
        let rules: Vec<_> = bodies.into_iter().filter_map(with_body).collect();
        let largest = MAX_LITERALS.max(size(&rule.body));
        let is_fit = |it: &Rule| size(&it.body) <= largest && !is_ambiguous(it);
        rules.iter().all(is_fit).then_some(Unfolded { rules, is_complete })
    }
}

/// What a body may be replaced by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// Any number of bodies.
    Test,
    /// One body, as in a `min` or `max`.
    Extreme,
    /// One body with the same number of solutions, as in a `count`.
    Tally,
}

struct Unfolder<'a> {
    definition: &'a Definition<'a>,
    variables: IdVec<VarId, Variable>,
    is_complete: bool,
}

impl Unfolder<'_> {
    /// Bodies, one of which holds exactly when `body` does.
    fn bodies(&mut self, body: &[Literal], place: Place) -> Option<Vec<Vec<Literal>>> {
        let mut bodies = vec![Vec::new()];
        for literal in body {
            let endings = match literal {
                Literal::Atom(atom) if atom.relation == self.definition.relation => {
                    self.atom(atom, place)?
                }
                Literal::Not(nested) => {
                    vec![self.bodies(nested, Place::Test)?.into_iter().map(Literal::Not).collect()]
                }
                Literal::Aggregate(aggregate) => vec![vec![self.aggregate(aggregate)?]],
                _ => vec![vec![literal.clone()]],
            };
            if bodies.len() * endings.len() > MAX_BODIES {
                return None;
            }
            let join = |start: &Vec<_>| {
                Vec::from_iter(endings.iter().map(|end| [&start[..], end].concat()))
            };
            bodies = bodies.iter().flat_map(join).collect();
        }
        Some(bodies)
    }

    fn aggregate(&mut self, aggregate: &Aggregate) -> Option<Literal> {
        let selects = matches!(aggregate.aggregator, Aggregator::Min | Aggregator::Max);
        let place = if selects { Place::Extreme } else { Place::Tally };
        let body = self.bodies(&aggregate.body, place)?.pop()?;
        Some(Literal::Aggregate(Aggregate { body, ..aggregate.clone() }))
    }

    fn atom(&mut self, atom: &Atom, place: Place) -> Option<Vec<Vec<Literal>>> {
        let clashes =
            |(a, b): (&Term, &Term)| matches!((a, b), (Term::Const(a), Term::Const(b)) if a != b);
        let mut rules = self.definition.rules.to_vec();
        rules.retain(|rule| !atom.args.iter().zip(&rule.head.args).any(clashes));
        let itself = vec![Literal::Atom(atom.clone())];
        let fits = match (place, &rules[..]) {
            (Place::Test, _) => true,
            (_, [rule]) => {
                !self.definition.is_stored && (place == Place::Extreme || hides_nothing(rule))
            }
            _ => false,
        };
        if !fits {
            self.is_complete = false;
            return Some(vec![itself]);
        }
        if rules.len() > MAX_BODIES {
            return None;
        }
        let stored = self.definition.is_stored.then_some(itself);
        let derived = rules.into_iter().map(|rule| {
            self.borrow_names(atom, rule);
            instantiate(atom, rule, &mut self.variables)
        });
        Some(stored.into_iter().chain(derived).collect())
    }

    /// Gives each `_` of `atom` the name that `rule` has for it.
    fn borrow_names(&mut self, atom: &Atom, rule: &Rule) {
        for (arg, parameter) in atom.args.iter().zip(&rule.head.args) {
            if let (Term::Var(arg), Term::Var(parameter)) = (arg, parameter)
                && self.variables[*arg].name == "_"
            {
                self.variables[*arg].name.clone_from(&rule.variables[*parameter].name);
            }
        }
    }
}

/// Whether each tuple that `rule` derives comes from just one solution of its body.
fn hides_nothing(rule: &Rule) -> bool {
    outer_variables(&rule.body).into_iter().all(|var| rule.head.args.contains(&Term::Var(var)))
}

/// Whether `rule` has an aggregate, and a variable that only a caller binds. In its text, such a
/// variable could be read as the aggregate's own or as its witness.
fn is_ambiguous(rule: &Rule) -> bool {
    let mut aggregates = false;
    for literal in &rule.body {
        literal.walk(&mut |inner| aggregates |= matches!(inner, Literal::Aggregate(_)));
    }
    aggregates && unbound_variable(rule, &BTreeSet::new()).is_some()
}

fn size(body: &[Literal]) -> usize {
    body.iter().map(|literal| 1 + size(literal.nested())).sum()
}

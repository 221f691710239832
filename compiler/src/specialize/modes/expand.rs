//! Replacing atoms of small non-recursive relations by their definitions.
//!
//! Under a negation this spares a goal, and with it any risk to stratification. Elsewhere it lets
//! a search step through a renamed or filtered relation as fast as through a stored one.

use super::definitions::{Component, Definitions};
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Rule, VarId, Variable, outer_variables};
use crate::logic::{as_atom, edit_bodies, instantiate, simplify};

/// The most bodies that one body may become.
const ALTERNATIVES: usize = 4;

/// The most literals, at any depth, in a definition that is put in place of an atom.
const LITERALS: usize = 16;

/// Where an atom stands.
#[derive(Clone, Copy)]
enum Place {
    Rule,
    Negation,
    Aggregate,
}

/// Simplified rules that together say what `rule`, of this `component`, says.
pub(super) fn expand(rule: Rule, component: Component, definitions: &Definitions) -> Vec<Rule> {
    let Rule { head, mut body, mut variables, span } = rule;
    let mut expander =
        Expander { definitions, variables: &mut variables, is_recursive: component.is_recursive };
    edit_bodies(&mut body, &mut |body| {
        *body = body.drain(..).flat_map(|literal| expander.nested(literal)).collect();
    });
    let bodies = expander.alternatives(body, Place::Rule);
    let rule = |body| Rule { head: head.clone(), body, variables: variables.clone(), span };
    bodies.into_iter().map(rule).filter_map(simplify).collect()
}

struct Expander<'a> {
    definitions: &'a Definitions,
    variables: &'a mut IdVec<VarId, Variable>,
    /// Whether the rule is part of a recursion.
    is_recursive: bool,
}

impl<'a> Expander<'a> {
    /// Literals that together say what `literal` says, with the atoms directly inside it expanded.
    fn nested(&mut self, literal: Literal) -> Vec<Literal> {
        match literal {
            Literal::Not(body) => {
                self.alternatives(body, Place::Negation).into_iter().map(Literal::Not).collect()
            }
            Literal::Aggregate(mut aggregate) => {
                aggregate.body = self.alternatives(aggregate.body, Place::Aggregate).concat();
                vec![Literal::Aggregate(aggregate)]
            }
            _ => vec![literal],
        }
    }

    /// Bodies of which one holds exactly when `body` does; in an aggregate, just one.
    fn alternatives(&mut self, body: Vec<Literal>, place: Place) -> Vec<Vec<Literal>> {
        let mut bodies = vec![Vec::new()];
        for literal in body {
            let room = ALTERNATIVES / bodies.len().max(1);
            let found =
                as_atom(&literal).and_then(|atom| Some((atom, self.rules(atom, place, room)?)));
            let Some((atom, rules)) = found else {
                bodies.iter_mut().for_each(|body| body.push(literal.clone()));
                continue;
            };
            let ways: Vec<_> =
                rules.iter().map(|rule| instantiate(atom, rule, self.variables)).collect();
            let extended =
                bodies.iter().flat_map(|body| ways.iter().map(|way| [&body[..], way].concat()));
            bodies = extended.collect();
        }
        bodies
    }

    /// The rules to put in place of `atom`, if there are at most `room` and they suit the `place`.
    fn rules(&self, atom: &Atom, place: Place, room: usize) -> Option<&'a [Rule]> {
        let definition = self.definitions.get(atom.relation).filter(|it| it.entrance.is_none())?;
        let (rules, component) = (&definition.rules[..], definition.component);
        if component.is_recursive || !component.stands_alone || rules.len() > room {
            return None;
        }
        let mut size = 0;
        rules
            .iter()
            .flat_map(|rule| &rule.body)
            .for_each(|literal| literal.walk(&mut |_| size += 1));
        let has_no_join = rules.iter().all(|rule| rule.body.iter().filter_map(as_atom).count() < 2);
        let suits = match (place, rules) {
            // A join stays a relation of its own, which removes its duplicates.
            (Place::Rule, _) => has_no_join,
            // A join with a search poses goals anyway, and as a relation it is subtracted whole.
            (Place::Negation, _) => has_no_join || self.is_recursive || !component.has_recursion,
            // Each tuple must stay one solution.
            (Place::Aggregate, [rule]) => {
                outer_variables(&rule.body).is_subset(&rule.head.variables())
            }
            (Place::Aggregate, _) => false,
        };
        (suits && size <= LITERALS).then_some(rules)
    }
}

//! Gives each aggregate that a transaction can change a relation of its own, which the runtime updates.
//!
//! ```text
//! takings(s, t) :- shop(s), t = sum p : sale(_, s, p).
//! ```
//!
//! becomes
//!
//! ```text
//! groups(s) :- shop(s).
//! results(s, t) :- groups(s), t = sum p : sale(_, s, p).
//! takings(s, t) :- shop(s), results(s, t).
//! ```
//!
//! The groups come from the literals around the aggregate, less those that cannot be evaluated before it.
//! That may add groups, but loses none. An aggregate whose groups they do not bind stays where it is.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::{Changeable, runnable};
use crate::ir::{
    Atom, Literal, Program, Relation, RelationId, Rule, Stratum, Term, Type, VarId, outer_variables,
};
use crate::logic::{as_atom, columns_of, nested_mut};

/// Takes the aggregates that can change out of the flat rules that are kept up to date, and gives the
/// relations of their results.
pub(super) fn separate_aggregates(
    program: &mut Program,
    Changeable { changing, kept, .. }: &Changeable,
) -> BTreeSet<RelationId> {
    let mut results = BTreeSet::new();
    for position in 0..program.rules.len() {
        let Some(stratum) = kept.get(&program.rules[position].head.relation) else { continue };
        let mut body = mem::take(&mut program.rules[position].body);
        let rule = program.rules[position].clone();
        let mut separator = Separator {
            program,
            rule: &rule,
            stratum,
            changing,
            results: &mut results,
            groups: BTreeMap::new(),
        };
        separator.body(&mut body, &Surroundings::default());
        program.rules[position].body = body;
    }
    results
}

/// Separates the aggregates of one rule.
struct Separator<'a> {
    program: &'a mut Program,
    /// The rule, without its body.
    rule: &'a Rule,
    stratum: &'a Stratum,
    changing: &'a BTreeSet<RelationId>,
    results: &'a mut BTreeSet<RelationId>,
    /// The atom for each relation of groups so far, by its variables and its body.
    groups: BTreeMap<(Vec<VarId>, Vec<Literal>), Atom>,
}

/// What the bodies around a literal say.
#[derive(Clone, Default)]
struct Surroundings {
    variables: BTreeSet<VarId>,
    /// Those of their literals that nest no body, call no guarded function and are not recursive.
    literals: Vec<Literal>,
    /// Whether an atom has been left out for being recursive.
    is_recursive: bool,
}

impl Separator<'_> {
    fn body(&mut self, body: &mut [Literal], around: &Surroundings) {
        for position in 0..body.len() {
            let around = self.entered(around, body);
            let literal = &mut body[position];
            match self.results_of(literal, &around) {
                Some(atom) => *literal = atom.into(),
                None => nested_mut(literal).into_iter().for_each(|it| self.body(it, &around)),
            }
        }
    }

    /// What stands around the literals of `body`.
    fn entered(&self, around: &Surroundings, body: &[Literal]) -> Surroundings {
        let mut inside = around.clone();
        inside.variables.extend(outer_variables(body));
        for literal in body {
            if as_atom(literal).is_some_and(|atom| self.stratum.relations.contains(&atom.relation))
            {
                inside.is_recursive = true;
            } else if !matches!(literal, Literal::Not(_) | Literal::Aggregate(_))
                && !self.program.is_guarded(literal)
            {
                inside.literals.push(literal.clone());
            }
        }
        inside
    }

    /// An atom that can take the place of `literal`, if that is an aggregate which is worth it.
    fn results_of(&mut self, literal: &Literal, around: &Surroundings) -> Option<Atom> {
        let Literal::Aggregate(aggregate) = literal else { return None };
        let can_change = literal.atoms().iter().any(|atom| self.changing.contains(&atom.relation));
        let ty = self.rule.variables[aggregate.result].ty;
        if !can_change || self.program.is_guarded(literal) || matches!(ty, Type::Foreign(_)) {
            return None;
        }
        let mut group = &literal.variables() & &around.variables;
        group.remove(&aggregate.result);
        let groups = if group.is_empty() { None } else { Some(self.groups(&group, around)?) };
        let groups = Vec::from_iter(groups.map(Literal::Atom));

        let mut aggregate = aggregate.clone();
        let inside = Surroundings {
            variables: group.clone(),
            literals: groups.clone(),
            is_recursive: false,
        };
        self.body(&mut aggregate.body, &inside);
        let columns = Vec::from_iter(group.into_iter().chain([aggregate.result]));
        let body = groups.into_iter().chain([Literal::Aggregate(aggregate)]).collect();
        let atom = self.define("results", &columns, body);
        self.results.insert(atom.relation);
        Some(atom)
    }

    /// An atom that holds of each binding of `group` that the literals `around` allow.
    fn groups(&mut self, group: &BTreeSet<VarId>, around: &Surroundings) -> Option<Atom> {
        let binding = |literals: Vec<Literal>| {
            let body = runnable(literals, &BTreeSet::new());
            // Atoms that only a recursion connects would make a product.
            let is_bound = if around.is_recursive {
                body.iter().filter_map(as_atom).any(|atom| group.is_subset(&atom.variables()))
            } else {
                group.is_subset(&outer_variables(&body))
            };
            is_bound.then_some(body)
        };
        // The results of other aggregates change often, so they are a last resort.
        let mut steady = around.literals.clone();
        steady.retain(|it| as_atom(it).is_none_or(|atom| !self.results.contains(&atom.relation)));
        let body = binding(steady).or_else(|| binding(around.literals.clone()))?;
        let key = (Vec::from_iter(group.iter().copied()), body);
        if !self.groups.contains_key(&key) {
            let atom = self.define("groups", &key.0, key.1.clone());
            self.groups.insert(key.clone(), atom);
        }
        self.groups.get(&key).cloned()
    }

    /// Adds a relation of this `kind` whose one rule has `body`, and gives the head of that.
    fn define(&mut self, kind: &str, columns: &[VarId], body: Vec<Literal>) -> Atom {
        let Rule { head, variables, span, .. } = self.rule.clone();
        let name = format!("{kind} {}", self.program.relations[head.relation].name);
        let declared = Relation::new(name, columns_of(columns, &variables), span);
        let head = Atom {
            relation: self.program.relations.push(declared),
            args: columns.iter().copied().map(Term::Var).collect(),
        };
        self.program.rules.push(Rule { head: head.clone(), body, variables, span });
        head
    }
}

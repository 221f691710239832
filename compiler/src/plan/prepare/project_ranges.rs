//! Lets a comparison bound a search in a relation that has further columns.
//!
//! In `window(lo, hi), event(id, t), lo <= t, t < hi` no table of `event` has all its times in one
//! set. The implied atom `event_t(t)` has, and the times within bounds then lead to their events.

use std::collections::{BTreeMap, BTreeSet};

use crate::ids::IdVec;
use crate::ir::{
    Atom, Column, Literal, Program, Relation, RelationId, Rule, Term, Type, VarId, Variable, strata,
};

use crate::logic::as_atom;

/// A variable that one atom enumerates, within bounds that come from elsewhere.
pub(crate) struct Ranged<'a> {
    pub(crate) var: VarId,
    atom: &'a Atom,
    /// The variables in its bounds.
    limits: BTreeSet<VarId>,
}

/// The variables of a flat `body` for which a range would spare a loop over all their values.
pub(crate) fn range_variables<'a>(
    body: &'a [Literal],
    variables: &IdVec<VarId, Variable>,
) -> Vec<Ranged<'a>> {
    let mut found: BTreeMap<VarId, Ranged<'a>> = BTreeMap::new();
    for literal in body {
        let Literal::Compare(comparison, left, right) = literal else { continue };
        for (side, limit) in [(left, right), (right, left)] {
            let Some(var) = side.as_var().filter(|_| comparison.is_ordering()) else { continue };
            let holders: Vec<_> =
                body.iter().filter_map(as_atom).filter(|atom| atom.args.contains(side)).collect();
            let limits = limit.variables();
            // Atoms that only test what a wider one enumerates do not join the variable to anything.
            let covers_all = |atom: &&Atom| {
                holders.iter().all(|other| other.variables().is_subset(&atom.variables()))
            };
            if let Some(atom) = holders.iter().copied().find(covers_all)
                && matches!(variables[var].ty, Type::Int(int) if int.bits == 32)
                && !limits.is_empty()
                && limits.is_disjoint(&atom.variables())
            {
                found
                    .entry(var)
                    .or_insert(Ranged { var, atom, limits: BTreeSet::new() })
                    .limits
                    .extend(limits);
            }
        }
    }
    found.into_values().collect()
}

/// Adds the implied atoms to the flat rules of `program`, with the relations that they read.
pub(crate) fn project_ranges(program: &mut Program) {
    let mut stratum_of = program.relations.map(|_| 0);
    for (position, stratum) in strata(program).iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| stratum_of[relation] = position);
    }
    let mut projections = BTreeMap::new();
    for index in 0..program.rules.len() {
        let rule = &program.rules[index];
        // Only where there are two bounds is the range likely to repay one more relation.
        let wanted: Vec<_> = range_variables(&rule.body, &rule.variables)
            .into_iter()
            .filter(|ranged| stratum_of[ranged.atom.relation] != stratum_of[rule.head.relation])
            .filter(|ranged| bounds_on(ranged.var, &rule.body) > 1)
            .filter_map(|ranged| Some((ranged.atom.clone(), kept_columns(&ranged, &rule.body)?)))
            .collect();
        for (atom, columns) in wanted {
            let args = columns.iter().map(|&column| atom.args[column].clone()).collect();
            let relation = *projections
                .entry((atom.relation, columns))
                .or_insert_with_key(|(relation, columns)| project(program, *relation, columns));
            program.rules[index].body.push(Literal::Atom(Atom { relation, args }));
        }
    }
}

fn bounds_on(var: VarId, body: &[Literal]) -> usize {
    let bounds = |literal: &&Literal| match literal {
        Literal::Compare(comparison, left, right) => {
            comparison.is_ordering() && [left, right].contains(&&Term::Var(var))
        }
        _ => false,
    };
    body.iter().filter(bounds).count()
}

/// The columns that are known along with the bounds, and the ranged one; `None` if that is all.
fn kept_columns(ranged: &Ranged<'_>, body: &[Literal]) -> Option<Vec<usize>> {
    let providers = body
        .iter()
        .filter_map(as_atom)
        .map(Atom::variables)
        .filter(|vars| !vars.is_disjoint(&ranged.limits));
    let known: BTreeSet<VarId> = providers.flatten().chain([ranged.var]).collect();
    let args = &ranged.atom.args;
    let is_kept = |&column: &usize| args[column].as_var().is_none_or(|var| known.contains(&var));
    let columns: Vec<usize> = (0..args.len()).filter(is_kept).collect();
    (columns.len() < args.len()).then_some(columns)
}

fn project(program: &mut Program, source: RelationId, kept: &[usize]) -> RelationId {
    let Relation { name, columns, span, .. } = &program.relations[source];
    let variables: IdVec<VarId, _> = columns
        .iter()
        .map(|Column { name, ty }| Variable { name: name.clone(), ty: *ty })
        .collect();
    let args: Vec<Term> = variables.ids().map(Term::Var).collect();
    let (span, columns): (_, Vec<Column>) =
        (*span, kept.iter().map(|&at| columns[at].clone()).collect());
    let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
    let name = format!("{name}[{}]", names.join(", "));
    let relation = program.relations.push(Relation::new(name, columns, span));
    let head = Atom { relation, args: kept.iter().map(|&at| args[at].clone()).collect() };
    let body = vec![Literal::Atom(Atom { relation: source, args })];
    program.rules.push(Rule { head, body, variables, span });
    relation
}

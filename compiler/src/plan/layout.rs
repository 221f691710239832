//! Chooses the column that a relation's sets hold.

use backfix_plan::Index;

use super::precompile::for_each_join;
use super::{Plan, Storage};
use crate::ids::IdVec;
use crate::ir::{Atom, Program, RelationId, Rule, Stratum, Term};
use crate::logic::as_atom;
use crate::plan::Role;

/// The possible set columns of a derived `relation`. Those that its `rules` fill a whole set at a
/// time come first.
pub(super) fn derived_set_columns(
    program: &Program,
    relation: RelationId,
    stratum: &Stratum,
    rules: &[&Rule],
    storage: &IdVec<RelationId, Storage>,
) -> Vec<usize> {
    let Storage { dominance, shape, .. } = &storage[relation];
    if let Some(column) = dominance.as_ref().and_then(|it| it.sole_column(shape.arity)) {
        return vec![column];
    }
    let score = |&column: &usize| {
        let from_rules: usize =
            rules.iter().map(|rule| rule_score(rule, column, stratum, storage)).sum();
        // Rivals in a subsumption should meet in one set.
        let rivals = program.subsumptions.iter().filter(|rule| {
            rule.dominated.relation == relation
                && rule.dominated.args[column] != rule.dominating.args[column]
        });
        from_rules + 16 * rivals.count()
    };
    // Of equals the last one wins, which is the order that people tend to declare.
    let mut columns = Vec::from_iter(0..storage[relation].shape.arity);
    if columns.len() > 1 {
        columns.sort_by_cached_key(score);
    }
    columns.reverse();
    columns
}

fn rule_score(
    rule: &Rule,
    column: usize,
    stratum: &Stratum,
    storage: &IdVec<RelationId, Storage>,
) -> usize {
    let var = &rule.head.args[column];
    if !matches!(var, Term::Var(_)) || rule.head.args.iter().filter(|&arg| arg == var).count() > 1 {
        return 0;
    }
    let holders: Vec<&Atom> =
        rule.body.iter().filter_map(as_atom).filter(|atom| atom.args.contains(var)).collect();
    let is_recursive = |atom: &Atom| stratum.relations.binary_search(&atom.relation).is_ok();
    let is_in_sets = |atom: &Atom| {
        let source = &storage[atom.relation];
        source.role != Role::Input && atom.args[source.shape.set_column] == *var
    };
    let stays = |atom: &&Atom| atom.relation == rule.head.relation && atom.args[column] == *var;
    match &holders[..] {
        [atom] if is_recursive(atom) => 8,
        atoms if atoms.iter().any(stays) => 4,
        [atom] if is_in_sets(atom) => 2,
        [_] => 1,
        _ => 0,
    }
}

/// Loads each input straight into the table that the likeliest orders would read most often.
pub(super) fn choose_input_set_columns(plan: &mut Plan) {
    let mut votes = plan.storage.map(|storage| vec![0; storage.shape.arity]);
    for procedure in plan.catalog.procedures().filter(|&it| !plan.is_alternative(it)) {
        for_each_join(plan, procedure, true, &mut |problem, _| {
            for read in problem.replay(&[]).order.reads.values() {
                if let Index::Table(column) = read.index {
                    votes[plan.catalog.relation(procedure, read.source.relation)][column] += 1;
                }
            }
        });
    }
    for (relation, votes) in votes.iter() {
        let storage = &mut plan.storage[relation];
        if storage.role == Role::Input {
            storage.shape.set_column =
                (0..votes.len()).max_by_key(|&column| votes[column]).unwrap_or(0);
        }
    }
}

//! Recognizes recursion through which one column passes untouched.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Atom, Literal, Program, RelationId, Rule, Stratum};
use crate::logic::depends_on_order;

/// For each relation of `stratum`, a column whose whole set can be propagated from key to key.
///
/// `rules` are the stratum's flat rules.
pub(super) fn propagated_columns(
    program: &Program,
    stratum: &Stratum,
    rules: &[&Rule],
) -> Option<BTreeMap<RelationId, usize>> {
    if !stratum.recursive || !stratum.relations.iter().all(|&relation| program.is_plain(relation)) {
        return None;
    }
    let mut links = Vec::new();
    for rule in rules {
        match recursive_atoms(rule, stratum)[..] {
            [] => {}
            [(position, atom)] if has_few_links(rule, position) => links.push((*rule, atom)),
            _ => return None,
        }
    }
    let first = stratum.relations[0];
    let width = program.relations[first].columns.len();
    (0..width).rev().find_map(|column| follow(BTreeMap::from([(first, column)]), &links))
}

/// The atoms of `rule` that read its own `stratum`, with their positions in the body.
pub(super) fn recursive_atoms<'a>(rule: &'a Rule, stratum: &Stratum) -> Vec<(usize, &'a Atom)> {
    let recursive = |(position, literal): (usize, &'a Literal)| match literal {
        Literal::Atom(atom) if stratum.relations.binary_search(&atom.relation).is_ok() => {
            Some((position, atom))
        }
        _ => None,
    };
    rule.body.iter().enumerate().filter_map(recursive).collect()
}

/// Whether one atom supplies all the links from a key. A longer chain could have far more links
/// than rounds, which project as they go, would ever look at.
fn has_few_links(rule: &Rule, recursive: usize) -> bool {
    let given = rule.body[recursive].variables();
    let atoms = rule.body.iter().filter(|literal| matches!(literal, Literal::Atom(_)));
    let unknown: Vec<BTreeSet<_>> = atoms.map(|atom| &atom.variables() - &given).collect();
    !depends_on_order(rule)
        && unknown.iter().any(|widest| unknown.iter().all(|other| other.is_subset(widest)))
}

/// Extends `columns` along the `links` to the whole stratum, if each rule passes its column on.
fn follow(
    mut columns: BTreeMap<RelationId, usize>,
    links: &[(&Rule, &Atom)],
) -> Option<BTreeMap<RelationId, usize>> {
    let mut waiting: Vec<RelationId> = columns.keys().copied().collect();
    while let Some(relation) = waiting.pop() {
        for (rule, atom) in links.iter().filter(|(_, atom)| atom.relation == relation) {
            let passed = &atom.args[columns[&relation]];
            let mut uses = 0;
            rule.walk_terms(&mut |term| uses += usize::from(term == passed));
            let is_result = rule.body.iter().any(|literal| literal.result() == passed.as_var());
            let column = rule.head.args.iter().position(|arg| arg == passed)?;
            if passed.as_var().is_none()
                || uses != 2
                || is_result
                || atom.args.len() == 1 && rule.head.args.len() == 1
            {
                return None;
            }
            match columns.insert(rule.head.relation, column) {
                None => waiting.push(rule.head.relation),
                Some(earlier) if earlier != column => return None,
                Some(_) => {}
            }
        }
    }
    Some(columns)
}

//! Reading the original instead of a copy.

use std::collections::BTreeMap;

use super::Rules;
use crate::ir::{Literal, RelationId, Rule};
use crate::logic::{
    as_atom, distinct_variables, edit_atoms, edit_bodies, instantiate, rules_by_head, unfold,
};

/// Replaces each atom of a relation whose only rule is a copy.
pub(super) fn inline_copies(rules: &mut Rules) -> bool {
    let mut copies: BTreeMap<RelationId, Rule> = (rules_by_head(rules.program).iter())
        .filter(|(relation, own)| {
            rules.is_private[*relation] && own.len() == 1 && is_copy(own[0], rules)
        })
        .map(|(relation, own)| (relation, own[0].clone()))
        .collect();
    if copies.is_empty() {
        return false;
    }
    // A copy of a copy is resolved after its source. A cycle of copies would be dead, and gone.
    let mut resolved = BTreeMap::new();
    while let Some((_, first)) = copies.pop_first() {
        let next = |copy: &Rule| copies.remove(&as_atom(copy.body.first()?)?.relation);
        let chain: Vec<Rule> = std::iter::successors(Some(first), next).collect();
        for copy in chain.into_iter().rev() {
            let relation = copy.head.relation;
            // Resolving can leave equalities, which must not pile up along a chain.
            if let Some(copy) = inline(copy, &resolved, rules).filter(|copy| is_copy(copy, rules)) {
                resolved.insert(relation, copy);
            }
        }
    }
    let old = std::mem::take(&mut rules.program.rules);
    let new = old.into_iter().filter_map(|rule| inline(rule, &resolved, rules)).collect();
    rules.program.rules = new;
    true
}

/// Whether `rule` derives exactly one tuple from each solution, and needs no join to find those.
fn is_copy(rule: &Rule, rules: &Rules) -> bool {
    match &rule.body[..] {
        [Literal::Atom(atom)] => {
            is_seed(rule, rules) || atom.variables().is_subset(&rule.head.variables())
        }
        _ => is_seed(rule, rules),
    }
}

/// Whether `rule` derives at most one tuple, from nothing but a query's arguments.
fn is_seed(rule: &Rule, rules: &Rules) -> bool {
    match &rule.body[..] {
        [] => true,
        [Literal::Atom(atom)] => rules.arguments.contains(&atom.relation),
        _ => false,
    }
}

fn inline(mut rule: Rule, copies: &BTreeMap<RelationId, Rule>, rules: &Rules) -> Option<Rule> {
    let mut changed = false;
    edit_bodies(&mut rule.body, &mut |body| {
        for place in (0..body.len()).rev() {
            if let Literal::Atom(atom) = &body[place]
                && let Some(copy) = copies.get(&atom.relation)
            {
                let literals = instantiate(atom, copy, &mut rule.variables);
                body.splice(place..=place, literals);
                changed = true;
            }
        }
    });
    if changed { rules.simplify(rule) } else { Some(rule) }
}

/// Splits in two each rule that reads a relation with two rules, if one of those copies the reader's
/// own relation. A search then needs no second set, for its start and what it has found.
pub(super) fn inline_seeded_copies(rules: &mut Rules) -> bool {
    let by_head = rules_by_head(rules.program);
    let is_seeded_copy = |relation: RelationId, of: RelationId| {
        let [a, b] = by_head[relation][..] else { return false };
        let reads = |rule: &Rule, read| {
            rule.body.iter().flat_map(Literal::atoms).any(|atom| atom.relation == read)
        };
        let (copy, seed) = if reads(a, of) { (a, b) } else { (b, a) };
        rules.is_private[relation]
            && (reads(copy, of) && is_copy(copy, rules))
            && (seed.body.len() <= 2 && !reads(seed, of) && !reads(seed, relation))
            && relation != of
    };
    let (mut split, mut changed) = (Vec::new(), false);
    for rule in &rules.program.rules {
        let mut atoms = rule.body.iter().enumerate().filter_map(|(at, l)| Some((at, as_atom(l)?)));
        match atoms.find(|(_, atom)| is_seeded_copy(atom.relation, rule.head.relation)) {
            Some((place, atom)) => {
                let ways = by_head[atom.relation].iter();
                split.extend(ways.filter_map(|way| rules.simplify(unfold(rule, place, way)?)));
                changed = true;
            }
            None => split.push(rule.clone()),
        }
    }
    rules.program.rules = split;
    changed
}

/// Where a query's answers are a copy of another relation, derives them in its stead.
pub(super) fn absorb_answers(rules: &mut Rules) {
    let by_head = rules_by_head(rules.program);
    let mut renamed = BTreeMap::new();
    for query in rules.queries.values() {
        if let [Rule { head, body, .. }] = by_head[query.answers][..]
            && let [Literal::Atom(source)] = &body[..]
            && rules.is_private[source.relation]
            && source.args == head.args
            && distinct_variables(&head.args).is_some()
        {
            renamed.entry(source.relation).or_insert(query.answers);
        }
    }
    for rule in &mut rules.program.rules {
        edit_atoms(rule, &mut |atom| {
            atom.relation = renamed.get(&atom.relation).copied().unwrap_or(atom.relation);
        });
    }
    super::drop_dead_rules(rules);
}

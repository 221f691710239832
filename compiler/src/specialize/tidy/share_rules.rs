//! Deriving once what two relations both derive.

use std::collections::{BTreeMap, BTreeSet};

use super::Rules;
use crate::ids::IdVec;
use crate::ir::{Literal, RelationId, Rule};
use crate::logic::{Canonical, canonical, copied_relation, copy_rule, representatives};

/// How many relations that share one rule are compared with each other.
const RIVALS: usize = 8;

/// Where all rules of one relation are also rules of another, makes the other copy it instead.
pub(super) fn share_rules(rules: &mut Rules) -> bool {
    merge_equal(rules) || fold_subsets(rules)
}

/// Makes each relation a copy of the first that is equal to it by construction.
fn merge_equal(Rules { program, is_private, .. }: &mut Rules) -> bool {
    let representatives = representatives(program, |relation| is_private[relation]);
    let computing = program.rules.iter().filter(|rule| copied_relation(rule).is_none());
    let originals: BTreeMap<RelationId, RelationId> = computing
        .map(|rule| (rule.head.relation, representatives[rule.head.relation]))
        .filter(|(relation, original)| relation != original)
        .collect();
    program.rules.retain(|rule| !originals.contains_key(&rule.head.relation));
    for (&relation, &original) in &originals {
        program.rules.push(copy_rule(program, relation, original));
    }
    !originals.is_empty()
}

/// Replaces the rules that a relation shares with one that has no others by a copy of that one.
fn fold_subsets(Rules { program, is_private, .. }: &mut Rules) -> bool {
    let is_join = |rule: &Rule| rule.body.iter().flat_map(Literal::atoms).count() > 1;
    let forms: Vec<Canonical> = program.rules.iter().map(canonical).collect();
    let mut own: IdVec<RelationId, BTreeSet<&Canonical>> =
        program.relations.map(|_| BTreeSet::new());
    let mut owners: BTreeMap<&Canonical, Vec<RelationId>> = BTreeMap::new();
    for (rule, form) in program.rules.iter().zip(&forms) {
        if is_private[rule.head.relation] && own[rule.head.relation].insert(form) && is_join(rule) {
            owners.entry(form).or_default().push(rule.head.relation);
        }
    }
    // Each relation takes part in one fold at most, so that no two are folded into each other.
    let (mut parts, mut involved) = (BTreeMap::new(), BTreeSet::new());
    for rivals in owners.values().map(|rivals| &rivals[..rivals.len().min(RIVALS)]) {
        for (&part, &whole) in rivals.iter().flat_map(|a| rivals.iter().map(move |b| (a, b))) {
            let is_free = !involved.contains(&part) && !involved.contains(&whole);
            if part != whole && is_free && own[part].is_subset(&own[whole]) {
                involved.extend([part, whole]);
                parts.insert(whole, part);
            }
        }
    }
    let is_kept = program.rules.iter().zip(&forms).map(|(rule, form)| {
        parts.get(&rule.head.relation).is_none_or(|&part| !own[part].contains(form))
    });
    let is_kept: Vec<bool> = is_kept.collect();
    super::retain_flagged(&mut program.rules, is_kept);
    for (&whole, &part) in &parts {
        program.rules.push(copy_rule(program, whole, part));
    }
    !parts.is_empty()
}

//! Dropping rules that add nothing to any answer.

use std::collections::BTreeSet;

use super::{Rules, retain_flagged};
use crate::ir::Program;
use crate::logic::{as_atom, cone, fertile_rules};

pub(super) fn drop_dead_rules(rules: &mut Rules) {
    drop_redundant(rules.program);
    drop_barren(rules);
    let needed = cone(rules.program, rules.queries.values().map(|query| query.answers));
    rules.program.rules.retain(|rule| needed.contains(&rule.head.relation));
}

/// Drops each rule that needs its own head, repeats another, or derives only what a fact states.
fn drop_redundant(program: &mut Program) {
    let facts = program.rules.iter().filter(|rule| rule.body.is_empty());
    let stated: BTreeSet<_> = facts.map(|fact| &fact.head).collect();
    let mut seen = BTreeSet::new();
    let is_useful: Vec<bool> = (program.rules.iter())
        .map(|rule| {
            let types: Vec<_> = rule.variables.values().map(|variable| variable.ty).collect();
            (rule.body.is_empty() || !stated.contains(&rule.head))
                && !rule.body.iter().any(|literal| as_atom(literal) == Some(&rule.head))
                && seen.insert((&rule.head, &rule.body, types))
        })
        .collect();
    retain_flagged(&mut program.rules, is_useful);
}

/// Drops each rule that needs a tuple of a relation that can have none.
fn drop_barren(Rules { program, is_private, .. }: &mut Rules) {
    let is_fertile = fertile_rules(program, |relation| !is_private[relation]);
    retain_flagged(&mut program.rules, is_fertile);
}

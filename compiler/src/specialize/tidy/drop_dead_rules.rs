//! Dropping rules that add nothing to any answer.

use std::collections::BTreeSet;

use super::{Rules, retain_flagged};
use crate::ir::Program;
use crate::logic::{as_atom, cone};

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
    let mut waiting = program.relations.map(|_| Vec::new());
    let mut missing = vec![0_usize; program.rules.len()];
    for (place, rule) in program.rules.iter().enumerate() {
        for atom in rule.body.iter().filter_map(as_atom).filter(|atom| is_private[atom.relation]) {
            waiting[atom.relation].push(place);
            missing[place] += 1;
        }
    }
    let mut fertile: Vec<usize> = (0..missing.len()).filter(|&place| missing[place] == 0).collect();
    while let Some(place) = fertile.pop() {
        for reader in std::mem::take(&mut waiting[program.rules[place].head.relation]) {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                fertile.push(reader);
            }
        }
    }
    retain_flagged(&mut program.rules, missing.into_iter().map(|count| count == 0));
}

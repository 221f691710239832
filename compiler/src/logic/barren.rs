//! Finding the rules that wait for a tuple which never comes.

use std::mem;

use super::as_atom;
use crate::ir::{Program, RelationId};

/// For each rule of `program`, whether every relation that it needs a tuple of can have one. Those
/// that are `filled` from outside the rules can.
pub fn fertile_rules(program: &Program, filled: impl Fn(RelationId) -> bool) -> Vec<bool> {
    let mut waiting = program.relations.map(|_| Vec::new());
    let mut missing = vec![0_usize; program.rules.len()];
    for (place, rule) in program.rules.iter().enumerate() {
        for atom in rule.body.iter().filter_map(as_atom).filter(|atom| !filled(atom.relation)) {
            waiting[atom.relation].push(place);
            missing[place] += 1;
        }
    }
    let mut fertile: Vec<usize> = (0..missing.len()).filter(|&place| missing[place] == 0).collect();
    while let Some(place) = fertile.pop() {
        for reader in mem::take(&mut waiting[program.rules[place].head.relation]) {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                fertile.push(reader);
            }
        }
    }
    missing.into_iter().map(|count| count == 0).collect()
}

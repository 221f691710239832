//! Keeps facts apart from what rules add to the same relation.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Program, RelationId};
use crate::logic::{feeder, set_input_apart};

/// Leaves no input with rules, and tells for each declared input which relation holds its facts.
pub(crate) fn separate_inputs(program: &mut Program) -> BTreeMap<RelationId, RelationId> {
    let derived: BTreeSet<_> = program.rules.iter().map(|rule| rule.head.relation).collect();
    let mut holders = BTreeMap::new();
    for id in program.relations.ids() {
        if !program.relations[id].is_input() {
            continue;
        }
        let is_all = !derived.contains(&id) && program.is_plain(id);
        holders.insert(id, if is_all { id } else { set_input_apart(program, id) });
    }
    holders
}

/// Leaves no relation with both inline facts and rules, so that a repair can look a fact up.
pub(crate) fn separate_facts(program: &mut Program) {
    let with_rules = program.rules.iter().filter(|rule| !rule.body.is_empty());
    let derived: BTreeSet<_> = with_rules.map(|rule| rule.head.relation).collect();
    let mut holders = BTreeMap::new();
    for position in 0..program.rules.len() {
        let relation = program.rules[position].head.relation;
        if program.rules[position].body.is_empty() && derived.contains(&relation) {
            program.rules[position].head.relation =
                *holders.entry(relation).or_insert_with(|| feeder(program, relation));
        }
    }
}

//! Keeps facts apart from what rules add to the same relation.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use crate::ir::{Program, Relation, RelationId};
use crate::logic::copy_rule;

/// Leaves no input with rules, and tells for each declared input which relation holds its facts.
pub(crate) fn separate_inputs(program: &mut Program) -> BTreeMap<RelationId, RelationId> {
    let derived: BTreeSet<_> = program.rules.iter().map(|rule| rule.head.relation).collect();
    let mut holders = BTreeMap::new();
    for id in program.relations.ids() {
        if !program.relations[id].is_input() {
            continue;
        }
        let mut holder = id;
        if derived.contains(&id) || !program.is_plain(id) {
            holder = feeder(program, id);
            program.relations[holder].inputs = mem::take(&mut program.relations[id].inputs);
        }
        holders.insert(id, holder);
    }
    program
        .updates
        .iter_mut()
        .for_each(|update| update.change.relation = holders[&update.change.relation]);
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

/// A new relation whose tuples a rule copies into `fed`.
fn feeder(program: &mut Program, fed: RelationId) -> RelationId {
    let Relation { name, columns, span, .. } = program.relations[fed].clone();
    let feeder = program.relations.push(Relation::new(name, columns, span));
    program.rules.push(copy_rule(program, fed, feeder));
    feeder
}

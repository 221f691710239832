//! Keeping the stored tuples of a relation apart from those that rules add.

use std::mem;

use super::copy_rule;
use crate::ir::{Program, Relation, RelationId};

/// A new relation of the same name, whose tuples a new rule copies into `fed`.
pub fn feeder(program: &mut Program, fed: RelationId) -> RelationId {
    let Relation { name, doc, columns, span, .. } = program.relations[fed].clone();
    let feeder = program.relations.push(Relation { doc, ..Relation::new(name, columns, span) });
    program.rules.push(copy_rule(program, fed, feeder));
    feeder
}

/// Makes a [feeder] the input in place of `relation`, and returns it.
pub fn set_input_apart(program: &mut Program, relation: RelationId) -> RelationId {
    let holder = feeder(program, relation);
    program.relations[holder].inputs = mem::take(&mut program.relations[relation].inputs);
    let updates = program.updates.iter_mut().filter(|update| update.change.relation == relation);
    updates.for_each(|update| update.change.relation = holder);
    holder
}

//! Keeping a `.plan` in step with its rule.

use crate::ir::{AtomOrder, Occurrence, RelationId, Rule};
use crate::logic::as_atom;

/// If `order` is for `reader`, makes it name the atoms that unfolding `definition` there leaves. Those
/// of one body are planned together, as they are written.
pub(super) fn follow(order: &mut AtomOrder, reader: &Rule, definition: &Rule) {
    let old = occurrences(relations(reader));
    if !order.atoms.iter().all(|atom| old.contains(atom)) {
        return;
    }
    let parts = |atom: &Occurrence| match atom.relation {
        relation if relation == definition.head.relation => relations(definition).collect(),
        relation => vec![relation],
    };
    let new = occurrences(old.iter().flat_map(parts));
    let successors = |atom: &Occurrence| {
        let start = old.iter().take_while(|&it| it != atom).map(|it| parts(it).len()).sum();
        new.iter().copied().skip(start).take(parts(atom).len())
    };
    order.delta = successors(&order.delta).next().unwrap_or(order.delta);
    order.atoms = order.atoms.iter().flat_map(successors).collect();
}

fn relations(rule: &Rule) -> impl Iterator<Item = RelationId> {
    rule.body.iter().filter_map(as_atom).map(|atom| atom.relation)
}

/// Names each atom of a body that reads these `relations`.
fn occurrences(relations: impl Iterator<Item = RelationId>) -> Vec<Occurrence> {
    let mut named: Vec<Occurrence> = Vec::new();
    for relation in relations {
        let index = named.iter().filter(|earlier| earlier.relation == relation).count();
        named.push(Occurrence { relation, index });
    }
    named
}

//! Reads the database off a branch that nothing is wrong with.

use super::construct::Branch;
use crate::ir::{Program, Type};
use crate::logic::Value;
use crate::prove::domain::example;
use crate::prove::theory::{Kind, Node};
use crate::reference::Facts;

/// How deep a composite value may be. A model may have one that contains itself.
const MAX_DEPTH: usize = 6;

/// The facts that `branch` gives to relations, without those whose values cannot be written.
pub(super) fn given_facts(branch: &Branch, program: &Program) -> Facts {
    let mut facts = Facts::new();
    for fact in &branch.facts {
        if let Kind::Given(relation) = branch.theory.predicates[fact.predicate].kind {
            let row = fact.args.iter().map(|&node| value(node, branch, program, MAX_DEPTH));
            facts.entry(relation).or_default().extend(row.collect::<Option<Vec<_>>>());
        }
    }
    facts
}

fn value(node: Node, branch: &Branch, program: &Program, depth: usize) -> Option<Value> {
    let values = &branch.values;
    let (ty, held) = (values.types[node], values.value(node));
    if !matches!((ty, held), (Type::Composite(_) | Type::Foreign(_), Value::Const(_))) {
        return Some(held.clone());
    }
    let depth = depth.checked_sub(1)?;
    for fact in &branch.facts {
        if let Kind::Function { constructor: Some(constructor), .. } =
            branch.theory.predicates[fact.predicate].kind
            && let [fields @ .., whole] = &fact.args[..]
            && (values.types[*whole], values.ids[*whole]) == (ty, values.ids[node])
        {
            let fields = fields.iter().map(|&field| value(field, branch, program, depth));
            return Some(Value::Construct(constructor, fields.collect::<Option<_>>()?));
        }
    }
    example(program, ty, values.ids[node])
}

//! Keeps the user's facts apart from what rules add to the same relation.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, Relation, RelationId, Rule, Term, Variable};

/// Leaves no input with rules, and tells for each declared input which relation holds its facts.
pub(in crate::plan) fn separate_inputs(program: &mut Program) -> BTreeMap<RelationId, RelationId> {
    let derived: BTreeSet<_> = program.rules.iter().map(|rule| rule.head.relation).collect();
    let mut holders = BTreeMap::new();
    for id in program.relations.ids() {
        if program.relations[id].is_input() {
            let is_stored_as_is = !derived.contains(&id) && program.is_plain(id);
            holders.insert(id, if is_stored_as_is { id } else { split(program, id) });
        }
    }
    holders
}

fn split(program: &mut Program, id: RelationId) -> RelationId {
    let inputs = mem::take(&mut program.relations[id].inputs);
    let Relation { name, columns, span, .. } = program.relations[id].clone();
    let variables: IdVec<_, _> = columns
        .iter()
        .map(|column| Variable { name: column.name.clone(), ty: column.ty })
        .collect();
    let holder = program.relations.push(Relation { inputs, ..Relation::new(name, columns, span) });
    let atom = |relation| Atom { relation, args: variables.ids().map(Term::Var).collect() };
    let (head, body) = (atom(id), vec![Literal::Atom(atom(holder))]);
    program.rules.push(Rule { head, body, variables, span });
    holder
}

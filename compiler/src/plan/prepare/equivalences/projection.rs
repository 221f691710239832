//! Projects an atom onto the leaders of the elements that it supplies.
//!
//! In `p(y) :- p(x), leader(x, r), leader(y, r)`, each new `x` leads through its whole class once more.
//! With `q(r) :- p(x), leader(x, r)` in between, only the first does. As an element has one leader,
//! `q` is no larger than `p`, but for the leaders that have been replaced.

use std::collections::BTreeSet;

use super::Leaders;
use super::auxiliary::{Auxiliaries, Part, bound_by_atom, shared_variables};
use crate::ir::{Literal, Program, Rule, VarId};
use crate::logic::as_atom;

/// Projects each atom of `rule` that can be.
pub(super) fn project_atoms(
    rule: &mut Rule,
    leaders: &Leaders,
    auxiliaries: &mut Auxiliaries,
    program: &mut Program,
) {
    while let Some((part, rest)) = (0..rule.body.len()).find_map(|it| split(rule, it, leaders)) {
        let atom = auxiliaries.atom(&part, rule, program);
        rule.body = [atom].into_iter().chain(rest).collect();
    }
}

/// The atom at `position` with all that concerns its elements, and the rest of the body.
fn split(rule: &Rule, position: usize, leaders: &Leaders) -> Option<(Part, Vec<Literal>)> {
    let element_of = |literal: &Literal| {
        as_atom(literal).filter(|atom| leaders.has(atom)).and_then(|atom| atom.args[0].as_var())
    };
    let anchor = &rule.body[position];
    let supplied = bound_by_atom(anchor).filter(|_| element_of(anchor).is_none())?;
    let shared = shared_variables(rule);
    let literals = || rule.body.iter().zip(&shared);
    let is_confined = |var: &VarId| {
        let mut uses = literals().filter(|(_, shared)| shared.contains(var));
        supplied.contains(var)
            && !rule.head.variables().contains(var)
            && uses.all(|(it, shared)| element_of(it) == Some(*var) || shared.is_subset(&supplied))
    };
    let elements: BTreeSet<VarId> =
        rule.body.iter().filter_map(element_of).filter(is_confined).collect();
    let (inside, rest): (Vec<_>, Vec<_>) =
        literals().partition(|(_, shared)| !shared.is_disjoint(&elements));

    let mut needed = rule.head.variables();
    needed.extend(rest.iter().flat_map(|(_, shared)| *shared));
    // In the order of the text, so that two like parts get one relation.
    let mut exported = Vec::new();
    for term in inside.iter().flat_map(|(literal, _)| literal.terms()) {
        term.walk(&mut |term| exported.extend(term.as_var().filter(|var| needed.remove(var))));
    }
    let copies = |all: Vec<(&Literal, _)>| all.into_iter().map(|(it, _)| it.clone()).collect();
    let passes_a_leader = exported.iter().any(|var| !supplied.contains(var));
    passes_a_leader
        .then(|| (Part { body: copies(inside), exported, is_choice: false }, copies(rest)))
}

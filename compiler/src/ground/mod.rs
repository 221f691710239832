//! Rewriting what plain rules cannot say into rules that find *ground rules*.
//!
//! Negation through recursion, disjunctive heads and explanations all need the instances of rules,
//! and not just their heads. Each instance becomes a tuple, so that ordinary joins find them. For a
//! query it is a tuple of [formulas], and the specializer finds only those that a call needs. The
//! runtime then reasons over those tuples.

mod attempts;
mod cases;
mod cycle;
mod formulas;
mod outputs;
mod relevance;
mod replay;
mod sketch;
mod teller;
mod well_founded;
mod why;

use std::collections::BTreeSet;

use crate::ir::{Program, RelationId, Uncertainty};
use crate::logic::{equivalence_closure, set_input_apart};

/// Leaves `program` stratified, with no uncertain relation and with a query for each `.why`.
///
/// Returns the relations that all calls of a query should share, and so read in full.
pub fn ground(program: &mut Program) -> BTreeSet<RelationId> {
    why::add_queries(program);
    let negating = make_plain(program, Uncertainty::WellFounded);
    well_founded::rewrite(program, &negating);
    let indefinite = make_plain(program, Uncertainty::Indefinite);
    cases::rewrite(program, &indefinite)
}

/// The relations that are uncertain in this way. They lose that mark, and come to hold exactly
/// what their rules derive.
fn make_plain(program: &mut Program, kind: Uncertainty) -> BTreeSet<RelationId> {
    let mut marked = BTreeSet::new();
    for id in program.relations.ids() {
        if program.relations[id].uncertainty.take_if(|it| *it == kind).is_none() {
            continue;
        }
        marked.insert(id);
        if program.relations[id].is_input() {
            set_input_apart(program, id);
        }
        if std::mem::take(&mut program.relations[id].equivalence) {
            let pairs = sketch::variant_of(program, id, "pairs");
            let own = program.rules.iter_mut().filter(|rule| rule.head.relation == id);
            own.for_each(|rule| rule.head.relation = pairs);
            program.rules.extend(equivalence_closure(program, id, pairs));
            marked.insert(pairs);
        }
    }
    marked
}

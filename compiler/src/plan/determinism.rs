//! What it takes for a program's results not to depend on the number of threads.

use super::prepare::{Equivalences, is_operand};
use crate::ir::{Comparison, Literal, Operator, Program, Rule};

/// The fields of the same names in [`backfix_plan::Schedule`].
pub(super) struct Determinism {
    pub(super) shows_ids: bool,
    pub(super) is_sequential: bool,
}

/// `lowered` are the rules of `program`.
pub(super) fn determinism(
    program: &Program,
    equivalences: &Equivalences,
    lowered: &[backfix_plan::Rule],
) -> Determinism {
    let uses = |operator| program.rules.iter().any(|rule| rule.applies(operator));
    let mut choices = program.relations.iter().filter(|(_, it)| !it.choice_domains.is_empty());
    let reads_ids =
        uses(Operator::Ordinal) || choices.any(|(id, _)| !equivalences.auxiliaries.contains(&id));
    let shows_ids = reads_ids && program.rules.iter().any(computes_values);
    // New values cannot be put in order first if a rule needs an id at once, if they are of a Rust
    // type, or if a query creates them.
    let cannot_sort = lowered.iter().any(backfix_plan::Rule::reads_new_ids)
        || !program.foreign_types.is_empty()
        || !program.queries.is_empty();
    let is_sequential = uses(Operator::Counter) || shows_ids && cannot_sort;
    Determinism { shows_ids: shows_ids && !is_sequential, is_sequential }
}

/// Whether `rule` may give an id to a value that has none.
fn computes_values(rule: &Rule) -> bool {
    let mut computes = false;
    for literal in &rule.body {
        literal.walk(&mut |literal| {
            computes |= literal.result().is_some()
                || matches!(literal, Literal::Compare(Comparison::Equal, left, right) if !is_operand(left) || !is_operand(right));
        });
    }
    computes
}

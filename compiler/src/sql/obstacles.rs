//! Shapes of rules that a database cannot take, and that passing bindings down may bring about.

use std::collections::BTreeSet;

use super::{Dialect, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Literal, Program, RelationId, Rule, Stratum, strata};
use crate::logic::{as_atom, cone, rules_by_head};
use crate::source::Span;

/// SQLite copies a table's definition to each place that reads it, which can take exponential time
/// and memory. It is given at most this many atoms to copy, and a few for each rule.
const COPIES: usize = 3_000;
const RULE_COPIES: usize = 10;
/// How often the text of an aggregate is taken to be repeated.
const AGGREGATE_USES: usize = 3;

/// A stratum that cannot be written.
pub(super) struct Obstacle {
    pub(super) error: Diagnostic,
    /// Its rules.
    pub(super) spans: BTreeSet<Span>,
}

/// The lowest obstacle among the rules that `answers` needs.
pub(super) fn find(program: &Program, answers: RelationId, dialect: Dialect) -> Option<Obstacle> {
    let (needed, rules) = (cone(program, [answers]), rules_by_head(program));
    let mut sizes = program.relations.map(|_| 0);
    strata(program).iter().filter(|it| needed.contains(&it.relations[0])).find_map(|stratum| {
        let rules = || stratum.relations.iter().flat_map(|&member| &rules[member]);
        let size = rules().map(|rule| copies(&rule.body, &sizes)).fold(0, usize::saturating_add);
        stratum.relations.iter().for_each(|&member| sizes[member] = size);
        let error = if let Some(rule) = rules().find(|rule| recursive_atoms(rule, stratum) > 1) {
            Refusal::of("a recursion that is not linear")
                .at(rule.span, dialect)
                .note("in SQL a rule may have only one recursive atom")
        } else if dialect == Dialect::Sqlite && size > COPIES + RULE_COPIES * program.rules.len() {
            Refusal::of("a rule that reads other rules by so many paths")
                .at(rules().next()?.span, dialect)
                .note("SQLite copies a definition to each place that reads it")
        } else {
            return None;
        };
        Some(Obstacle { error, spans: rules().map(|rule| rule.span).collect() })
    })
}

/// How many atoms of `rule` read its own `stratum`.
pub(super) fn recursive_atoms(rule: &Rule, stratum: &Stratum) -> usize {
    let atoms = rule.body.iter().filter_map(as_atom);
    atoms.filter(|atom| stratum.relations.binary_search(&atom.relation).is_ok()).count()
}

/// How many atoms `body` has, with definitions of these `sizes` copied in.
fn copies(body: &[Literal], sizes: &IdVec<RelationId, usize>) -> usize {
    let size = |literal: &Literal| match literal {
        Literal::Atom(atom) => sizes[atom.relation].saturating_add(1),
        Literal::Aggregate(it) => copies(&it.body, sizes).saturating_mul(AGGREGATE_USES),
        _ => copies(literal.nested(), sizes),
    };
    body.iter().map(size).fold(0, usize::saturating_add)
}

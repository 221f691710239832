//! Turns each `.plan` into orders of atoms.
//!
//! Soufflé numbers the atoms of a rule after it has multiplied out `;`, unfolded `inline`
//! relations and optimized the rest, and it never looks at the plan of a rule that it has dropped.
//! A plan that does not fit is therefore an error only in a rule that is sure to survive as
//! written. Elsewhere it is ignored.

use std::collections::HashMap;
use std::ops::Range;

use super::Report;
use super::lower::Lowered;
use super::outline::Outline;
use super::warnings::Doubt;
use crate::diagnostic::{Diagnostic, counted};
use crate::ir::{AtomOrder, Literal, Occurrence, Program, RelationId, Rule};
use crate::syntax::ast::JoinOrder;

/// How many `inline` atoms are unfolded for the sake of one written atom.
const MAX_UNFOLDINGS: usize = 1000;

/// A rule that has a `.plan`.
pub(super) struct Planned {
    pub(super) orders: Vec<JoinOrder>,
    /// Which of the lowered rules stem from it.
    pub(super) rules: Range<usize>,
}

/// Records the orders that fit their `rules`, in which no `inline` relation is unfolded yet.
pub(super) fn record(
    planned: &[Planned],
    rules: &[Lowered],
    outline: &Outline,
    program: &mut Program,
    report: &mut Report,
) {
    let inline =
        rules.iter().map(|it| &it.rule).filter(|it| program.relations[it.head.relation].inline);
    let definitions = inline.map(|rule| (rule.head.relation, rule)).collect();
    for Planned { orders, rules: range } in planned {
        for Lowered { rule, .. } in &rules[range.clone()] {
            let slots = slots(rule, &definitions, outline);
            let is_as_written = range.len() == 1
                && !positive(rule).any(|relation| program.relations[relation].inline);
            for order in orders {
                match fit(order, &slots) {
                    Ok(order) => {
                        let known = program.plans.entry(rule.span).or_default();
                        if !known.contains(&order) {
                            known.push(order);
                        }
                    }
                    Err(misfit @ (Misfit::Positions(_) | Misfit::Version(_)))
                        if is_as_written && is_sure_to_survive(rule, outline, program) =>
                    {
                        report.add(Diagnostic::error(misfit.message(order)).at(order.span));
                    }
                    Err(misfit) if is_as_written => {
                        let warning = Diagnostic::warning(misfit.message(order));
                        report.warn(Doubt::IgnoredPlan, warning.label(order.span, "it is ignored"));
                    }
                    Err(_) => {}
                }
            }
        }
    }
}

/// An atom as Soufflé counts them.
struct Slot {
    /// The atom that it is, or that it is unfolded from.
    written: Occurrence,
    is_recursive: bool,
}

/// Why an order does not fit a rule.
enum Misfit {
    /// It repeats or skips a position. The rule has so many atoms.
    Positions(usize),
    /// It orders another number of atoms than this.
    Length(usize),
    /// The rule has only so many recursive atoms.
    Version(usize),
}

impl Misfit {
    fn message(&self, order: &JoinOrder) -> String {
        match *self {
            Self::Positions(atoms) | Self::Length(atoms) => {
                format!("this plan must name each of the rule's {} once", counted(atoms, "atom"))
            }
            Self::Version(atoms) => format!(
                "this rule has no version {} to plan: it has {}, and versions count them from 0",
                order.version,
                counted(atoms, "recursive atom")
            ),
        }
    }
}

fn positive(rule: &Rule) -> impl DoubleEndedIterator<Item = RelationId> {
    rule.body.iter().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some(atom.relation),
        _ => None,
    })
}

/// The atoms of `rule`, with those that have one of the `definitions` unfolded in place.
fn slots(rule: &Rule, definitions: &HashMap<RelationId, &Rule>, outline: &Outline) -> Vec<Slot> {
    let mut slots = Vec::new();
    let mut seen = HashMap::new();
    for relation in positive(rule) {
        let index = *seen.entry(relation).and_modify(|count| *count += 1).or_insert(0);
        let written = Occurrence { relation, index };
        let mut waiting = vec![relation];
        let mut unfoldings = 0;
        while let Some(read) = waiting.pop() {
            if let Some(definition) = definitions.get(&read).filter(|_| unfoldings < MAX_UNFOLDINGS)
            {
                unfoldings += 1;
                waiting.extend(positive(definition).rev());
            } else {
                slots.push(Slot {
                    written,
                    is_recursive: outline.is_recursive(rule.head.relation, read),
                });
            }
        }
    }
    slots
}

fn fit(order: &JoinOrder, slots: &[Slot]) -> Result<AtomOrder, Misfit> {
    let mut sorted = order.positions.clone();
    sorted.sort_unstable();
    if !sorted.into_iter().eq(1..=order.positions.len()) {
        return Err(Misfit::Positions(slots.len()));
    }
    let recursive = || slots.iter().filter(|slot| slot.is_recursive);
    let delta =
        recursive().nth(order.version).ok_or_else(|| Misfit::Version(recursive().count()))?;
    if order.positions.len() != slots.len() {
        return Err(Misfit::Length(slots.len()));
    }
    let mut atoms = Vec::new();
    for written in order.positions.iter().map(|position| slots[position - 1].written) {
        if !atoms.contains(&written) {
            atoms.push(written);
        }
    }
    Ok(AtomOrder { delta: delta.written, atoms })
}

/// Whether `rule` derives an output, and nothing suggests that it is idle or never applies.
fn is_sure_to_survive(rule: &Rule, outline: &Outline, program: &Program) -> bool {
    let head = rule.head.relation;
    let may_hold = |read| program.relations[read].is_input() || outline.is_recursive(head, read);
    program.relations[head].is_output()
        && positive(rule).all(may_hold)
        && !rule.body.iter().any(|literal| literal.variables().is_empty())
        && !rule.body.contains(&Literal::Atom(rule.head.clone()))
}

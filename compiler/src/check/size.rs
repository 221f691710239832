//! Refuses rules and programs that later stages, or rustc, would take too long over.

use super::Report;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ir::{Literal, Rule, Term};

/// How many literals one rule may have, at any depth.
pub(super) const MAX_LITERALS: usize = 2000;
/// How many operations and patterns it may have, without those that are constant.
const MAX_OPERATIONS: usize = 2000;
/// How deeply its bodies may nest. Only inlining gets this far.
const MAX_NESTING: usize = 200;
/// How many rules a program may have, without its facts.
const MAX_RULES: usize = 25_000;

/// Drops and reports what is too large.
pub(super) fn check(rules: &mut Vec<Lowered>, report: &mut Report) {
    rules.retain(|lowered| report.accept(check_rule(&lowered.rule)).is_some());
    if let Some(extra) = rules.iter().filter(|it| !it.rule.body.is_empty()).nth(MAX_RULES) {
        let error = Diagnostic::error(format!("the program has more than {MAX_RULES} rules"));
        let note = "each instance of a component counts, and each way through a disjunction";
        report.add(error.label(extra.rule.span, "this is one too many").note(note));
    }
}

pub(super) fn check_rule(rule: &Rule) -> Result<(), Diagnostic> {
    let (mut literals, mut operations) = (0, 0);
    rule.body.iter().for_each(|literal| literal.walk(&mut |_| literals += 1));
    rule.walk_terms(&mut |term| {
        operations += usize::from(term.children().iter().any(has_variable))
    });
    let message = if literals > MAX_LITERALS {
        format!("this rule has more than {MAX_LITERALS} literals")
    } else if operations > MAX_OPERATIONS {
        format!("this rule has more than {MAX_OPERATIONS} operations and patterns")
    } else if nesting(&rule.body) > MAX_NESTING {
        format!("negations and aggregates are nested more than {MAX_NESTING} deep here")
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(message).at(rule.span).help("define a relation for a part of it"))
}

fn has_variable(term: &Term) -> bool {
    term.as_var().is_some() || term.children().iter().any(has_variable)
}

fn nesting(body: &[Literal]) -> usize {
    body.iter().map(|literal| 1 + nesting(literal.nested())).max().unwrap_or(0)
}

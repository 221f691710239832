//! Lowers a body with many disjunctions to a chain of helper relations, one for each.
//!
//! Each helper holds the variables that the rest of the body needs, so the size stays linear.

mod arrange;

use super::declarations::{Declarations, Slot};
use super::draft::{Draft, Goal};
use super::lower::Lowered;
use super::{Report, disjunction, scoping, typing};
use crate::diagnostic::Diagnostic;
use crate::ir::{Atom, Column, Literal, Relation, Rule, Term, VarId};
use arrange::{Chain, Link, arrange};

/// Scopes and types `draft` with its disjunctions in place, if [`chain`] can then lower it.
///
/// Only as a `last_resort` are the head's variables taken as given, which is legal under a query.
pub(super) fn prepare(
    mut draft: Draft,
    columns: &[Slot],
    last_resort: bool,
    declared: &mut Declarations,
) -> Result<Draft, Vec<Diagnostic>> {
    for goal in &mut draft.body {
        if let Goal::Or(bodies) = goal {
            *bodies = bodies.drain(..).flat_map(disjunction::flatten).collect();
        }
    }
    let mut report = Report::default();
    if report.accept(scoping::settle(&mut draft)).is_some() {
        typing::infer(std::slice::from_mut(&mut draft), columns, declared, &mut report);
    }
    if report.errors == 0 && arrange(&draft, last_resort, declared).is_none() {
        let error = Diagnostic::error("this rule has too many disjunctions to multiply out");
        let help = "let all alternatives of a disjunction bind the same variables";
        report.add(error.at(draft.span).help(help));
    }
    if report.errors == 0 { Ok(draft) } else { Err(report.diagnostics) }
}

/// The rules of the helpers for a prepared `draft`, and last the `whole` rule's replacement.
pub(super) fn chain(draft: &Draft, whole: &Lowered, declared: &mut Declarations) -> Vec<Lowered> {
    let Chain { links, rest } = arrange(draft, true, declared).expect("the draft was prepared");
    let Rule { head, variables, span, .. } = &whole.rule;
    let template =
        Lowered { rule: Rule { body: Vec::new(), ..whole.rule.clone() }, ..whole.clone() };
    let rule = |head: &Atom, previous: &Option<Atom>, body: Vec<Literal>| {
        let mut lowered = template.clone();
        lowered.rule.head = head.clone();
        lowered.rule.body = previous.iter().cloned().map(Literal::Atom).chain(body).collect();
        lowered
    };
    let stem = format!("{}_part", declared.program.relations[head.relation].name);
    let (mut rules, mut previous) = (Vec::new(), None);
    for Link { bodies, kept } in links {
        let column = |(index, &var): (usize, &VarId)| Column {
            name: format!("v{index}"),
            ty: variables[var].ty,
        };
        let columns = kept.iter().enumerate().map(column).collect();
        let doc = "A part of a rule that has too many disjunctions to multiply out.".to_owned();
        let helper = Relation { doc, ..Relation::new(declared.fresh_name(&stem), columns, *span) };
        let relation = declared.program.relations.push(helper);
        let helper = Atom { relation, args: kept.into_iter().map(Term::Var).collect() };
        rules.extend(bodies.into_iter().map(|body| rule(&helper, &previous, body)));
        previous = Some(helper);
    }
    rules.push(rule(head, &previous, rest));
    rules
}

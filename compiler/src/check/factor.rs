//! Lowers a body with many disjunctions to a chain of helper relations, one for each.
//!
//! Each helper holds the variables that the rest of the body needs, so the size stays linear.

use std::collections::BTreeSet;

use super::declarations::{Declarations, Slot};
use super::draft::{Draft, Expr, Goal, literals};
use super::lower::Lowered;
use super::{Report, disjunction, scoping, typing};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Atom, Column, Literal, Relation, Rule, Term, VarId, bound_variables, outer_variables,
};

type Variables = BTreeSet<VarId>;

/// One helper: the bodies of its rules, each to follow the helper before, and what it keeps.
struct Link {
    bodies: Vec<Vec<Literal>>,
    kept: Variables,
}

struct Chain {
    links: Vec<Link>,
    /// What follows the last helper in the rule itself.
    rest: Vec<Literal>,
}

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
    if report.errors == 0 && arrange(&draft, last_resort).is_none() {
        let error = Diagnostic::error("this rule has too many disjunctions to multiply out");
        let help = "let all alternatives of a disjunction bind the same variables";
        report.add(error.at(draft.span).help(help));
    }
    if report.errors == 0 { Ok(draft) } else { Err(report.diagnostics) }
}

/// The rules of the helpers for a prepared `draft`, and last the `whole` rule's replacement.
pub(super) fn chain(draft: &Draft, whole: &Lowered, declared: &mut Declarations) -> Vec<Lowered> {
    let Chain { links, rest } = arrange(draft, true).expect("the draft was prepared");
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

/// Orders the disjunctions so that each can run after those before it, given as little as possible.
fn arrange(draft: &Draft, last_resort: bool) -> Option<Chain> {
    let head: Variables = draft.head.iter().flat_map(Expr::variables).collect();
    let none = Variables::new();
    let mut options = [&none, &draft.given].into_iter().chain(last_resort.then_some(&head));
    options.find_map(|given| arrange_given(draft, &head, given))
}

fn arrange_given(draft: &Draft, head: &Variables, given: &Variables) -> Option<Chain> {
    let (mut rest, mut choices) = (Vec::new(), Vec::new());
    for goal in &draft.body {
        match goal {
            Goal::Or(bodies) => choices.push(Vec::from_iter(bodies.iter().map(|it| literals(it)))),
            _ => rest.extend(goal.literal()),
        }
    }
    let bodies = choices.iter().flatten().chain([&rest]);
    let outer: Variables =
        bodies.flat_map(|body| outer_variables(body)).chain(head.clone()).collect();
    let needs = |body: &[Literal]| -> Variables {
        body.iter().flat_map(Literal::variables).filter(|var| outer.contains(var)).collect()
    };
    let mut choices: Vec<_> =
        choices.into_iter().map(|bodies| (needs(&bodies.concat()), bodies)).collect();
    let (mut links, mut kept) = (Vec::new(), Variables::new());
    while !choices.is_empty() {
        let mut bound = &kept | given;
        let ready = take_ready(&mut rest, &mut bound, &needs);
        let seen = &kept | &needs(&ready);
        let waiting = head | &needs(&rest);
        let (index, live) = choices.iter().enumerate().find_map(|(index, (used, bodies))| {
            let is_needed_later = |var: &&VarId| {
                let mut others = choices.iter().enumerate().filter(|(other, _)| *other != index);
                waiting.contains(var) || others.any(|(_, (used, _))| used.contains(var))
            };
            let live: Variables = seen.union(used).filter(is_needed_later).copied().collect();
            let runs = |body: &Vec<Literal>| {
                (&needs(body) | &live).is_subset(&bound_variables(body, &bound))
            };
            bodies.iter().all(runs).then_some((index, live))
        })?;
        let bodies = choices.remove(index).1.into_iter().map(|body| [&ready[..], &body].concat());
        kept = live;
        links.push(Link { bodies: bodies.collect(), kept: kept.clone() });
    }
    Some(Chain { links, rest })
}

/// Takes from `rest` the literals that can run given `bound`, and adds what they bind.
fn take_ready(
    rest: &mut Vec<Literal>,
    bound: &mut Variables,
    needs: &impl Fn(&[Literal]) -> Variables,
) -> Vec<Literal> {
    let mut ready = std::mem::take(rest);
    loop {
        let reached = bound_variables(&ready, bound);
        let before = rest.len();
        rest.extend(
            ready.extract_if(.., |it| !needs(std::slice::from_ref(it)).is_subset(&reached)),
        );
        if rest.len() == before {
            *bound = reached;
            return ready;
        }
    }
}

//! Putting a body in an order in which it can run from left to right.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Error;
use crate::ir::{Literal, Program, Rule};
use crate::logic::{Flow, nested_mut, normalize, unbound_variable};

/// `rule`, with only patterns in its atoms and each literal after those that it needs.
pub(super) fn ordered(rule: &Rule, program: &Program) -> Result<Rule, Error> {
    if unbound_variable(rule, &BTreeSet::new()).is_some() {
        return Err(Error::UnsafeRule(rule.span));
    }
    let mut rule = rule.clone();
    normalize(&mut rule, program);
    let flow = Flow::new(&rule, BTreeSet::new());
    order(&mut rule.body, flow, program);
    Ok(rule)
}

fn order(body: &mut [Literal], mut flow: Flow, program: &Program) {
    for place in 0..body.len() {
        let next = choose(&body[place..], &flow, program);
        body[place..=place + next].rotate_right(1);
        if let Some(nested) = nested_mut(&mut body[place]) {
            let inside = flow.enter(nested);
            order(nested, inside, program);
        }
        flow.pass(&body[place]);
    }
}

/// Which of the `waiting` literals runs next. A call that has guards goes in its turn, or else when
/// nothing else can run; and then one whose result the first literal needs is preferred.
fn choose(waiting: &[Literal], flow: &Flow, program: &Program) -> usize {
    let ready = (0..waiting.len()).filter(|&next| flow.is_ready(&waiting[next]));
    let (calls, others): (Vec<_>, Vec<_>) =
        ready.partition(|&it| it > 0 && program.is_guarded(&waiting[it]));
    let lacking = &flow.shared_by(&waiting[0]) - flow.bound();
    let helps = |call: usize| !waiting[call].variables().is_disjoint(&lacking);
    let best = others.into_iter().min_by_key(|&next| Reverse(promise(&waiting[next], flow)));
    let best = best.or_else(|| calls.into_iter().min_by_key(|&call| !helps(call)));
    best.expect("some literal of a safe body is ready")
}

/// Tests go first, and then the atom with the most known columns.
fn promise(literal: &Literal, flow: &Flow) -> usize {
    match literal {
        Literal::Atom(atom) if !atom.args.iter().all(|arg| flow.knows(arg)) => {
            atom.args.iter().filter(|arg| flow.knows(arg)).count()
        }
        _ => usize::MAX,
    }
}

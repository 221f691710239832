//! Putting a body in an order in which it can run from left to right.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Error;
use crate::ir::{Literal, Program, Rule};
use crate::logic::{Flow, nested_mut, normalize, order_guards, unbound_variable};

/// `rule`, with only patterns in its atoms and each literal after those that it needs.
pub(super) fn ordered(rule: &Rule, program: &Program) -> Result<Rule, Error> {
    if unbound_variable(rule, &BTreeSet::new()).is_some() {
        return Err(Error::UnsafeRule(rule.span));
    }
    let mut rule = rule.clone();
    order_guards(&mut rule, program);
    normalize(&mut rule, program);
    let flow = Flow::new(&rule, BTreeSet::new());
    order(&mut rule.body, flow, program);
    Ok(rule)
}

fn order(body: &mut [Literal], mut flow: Flow, program: &Program) {
    for place in 0..body.len() {
        // A call never overtakes its guards.
        let may_go = |&next: &usize| next == place || !program.is_guarded(&body[next]);
        let ready = (place..body.len()).filter(may_go).filter(|&next| flow.is_ready(&body[next]));
        let best = ready.min_by_key(|&next| Reverse(promise(&body[next], &flow)));
        body[place..=best.expect("some literal of a safe body is ready")].rotate_right(1);
        if let Some(nested) = nested_mut(&mut body[place]) {
            let inside = flow.enter(nested);
            order(nested, inside, program);
        }
        flow.pass(&body[place]);
    }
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

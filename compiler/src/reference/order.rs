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
    order(&mut rule.body, flow);
    Ok(rule)
}

fn order(body: &mut [Literal], mut flow: Flow) {
    for place in 0..body.len() {
        let ready = (place..body.len()).filter(|&next| flow.is_ready(&body[next]));
        let best = ready.min_by_key(|&next| Reverse(promise(&body[next], &flow)));
        body.swap(place, best.expect("some literal of a safe body is ready"));
        if let Some(nested) = nested_mut(&mut body[place]) {
            let inside = flow.enter(nested);
            order(nested, inside);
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

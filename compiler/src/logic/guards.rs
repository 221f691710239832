//! Putting each call of a user's function behind its guards.
//!
//! A function that is not total may be called only on values that satisfy the literals [written
//! before it](Rule). As written, those need not be able to run yet: in
//! `b != 0, q = @divide(a, b), pair(a, b)` both the guard and the call wait for `pair`. So each rule
//! with such a call is first put in an order in which it runs from left to right, with every call
//! as a literal of its own body, and the head's calls last.
//!
//! From then on the guards of a literal are simply all that stands before it. Every later pass
//! keeps to one rule: what stands before a [guarded](Program::is_guarded) literal, in its own body
//! and in those around it, must go on implying what stood there. It may move other literals forward,
//! add some, or drop the call; it may not move a call forward, or drop or weaken what precedes one.

use std::mem;

use super::{Flow, nested_mut, normalize};
use crate::ir::{Literal, Program, Rule, bound_variables};

/// Whether `rule` calls a user's function that is not total.
pub fn has_guards(rule: &Rule, program: &Program) -> bool {
    program.functors.values().any(|functor| !functor.total)
        && (rule.body.iter().any(|literal| program.is_guarded(literal))
            || program.is_guarded(&rule.head.clone().into()))
}

/// Applies [`order_guards`] to every rule of `program` but its facts.
pub fn order_all_guards(program: &mut Program) {
    let mut rules = mem::take(&mut program.rules);
    rules.iter_mut().filter(|rule| !rule.is_fact()).for_each(|rule| order_guards(rule, program));
    program.rules = rules;
}

/// If `rule` [has guards](has_guards), normalizes it and makes it run from left to right. Only a
/// literal that lacks values, or a call that lacks guards, is put off.
pub fn order_guards(rule: &mut Rule, program: &Program) {
    if has_guards(rule, program) {
        normalize(rule, program);
        let from_caller =
            &rule.head.variables() - &bound_variables(&rule.body, &Default::default());
        let flow = Flow::new(rule, from_caller);
        order(&mut rule.body, flow, program);
    }
}

fn order(body: &mut [Literal], mut flow: Flow, program: &Program) {
    for place in 0..body.len() {
        // A rule in which nothing can run is unsafe, and is reported later.
        let Some(next) = choose(&body[place..], &flow, program) else { return };
        body[place..=place + next].rotate_right(1);
        if let Some(nested) = nested_mut(&mut body[place]) {
            let inside = flow.enter(nested);
            order(nested, inside, program);
        }
        flow.pass(&body[place]);
    }
}

/// The first of the `waiting` literals that can run. A call cannot while a literal before it could
/// still go first, once the literals that call nothing have given it its values.
fn choose(waiting: &[Literal], flow: &Flow, program: &Program) -> Option<usize> {
    let lacks_guard = |place: usize| {
        let mut later = flow.clone();
        later.pass_all(waiting.iter().filter(|literal| !program.is_guarded(literal)).collect());
        waiting[..place].iter().any(|earlier| later.is_ready(earlier))
    };
    let mut ready = (0..waiting.len()).filter(|&place| flow.is_ready(&waiting[place]));
    ready.find(|&place| place == 0 || !program.is_guarded(&waiting[place]) || !lacks_guard(place))
}

//! Subsumptions as rules that derive the dominated tuples.

use super::dominance;
use crate::ir::{Comparison, Literal, Program, Rule, Subsumption};
use crate::logic::order_guards;

/// One rule for each subsumption that is no part of a [`dominance`].
pub(crate) fn retractions(program: &Program) -> Vec<Rule> {
    let general = program
        .subsumptions
        .iter()
        .filter(|rule| dominance(program, rule.dominated.relation).is_none());
    let mut rules = Vec::from_iter(general.cloned().map(retraction));
    rules.iter_mut().for_each(|rule| order_guards(rule, program));
    rules
}

fn retraction(subsumption: Subsumption) -> Rule {
    let Subsumption { dominated, dominating, body, variables, span } = subsumption;
    let differing: Vec<_> =
        dominated.args.iter().zip(&dominating.args).filter(|(a, b)| a != b).collect();
    // A tuple does not dominate itself.
    let differs = match differing[..] {
        [(a, b)] => Literal::Compare(Comparison::NotEqual, a.clone(), b.clone()),
        _ => Literal::Not(
            differing
                .into_iter()
                .map(|(a, b)| Literal::Compare(Comparison::Equal, a.clone(), b.clone()))
                .collect(),
        ),
    };
    // The two tuples are written before the body, and so guard its calls.
    let pair = [dominated.clone().into(), dominating.into(), differs];
    Rule { head: dominated, body: pair.into_iter().chain(body).collect(), variables, span }
}

//! Subsumptions as rules that derive the dominated tuples.

use crate::ir::{Comparison, Literal, Program, Rule, Subsumption};

/// One rule for each subsumption.
pub(in crate::plan) fn retractions(program: &Program) -> Vec<Rule> {
    program.subsumptions.iter().cloned().map(retraction).collect()
}

fn retraction(subsumption: Subsumption) -> Rule {
    let Subsumption { dominated, dominating, mut body, variables, span } = subsumption;
    let differing: Vec<_> =
        dominated.args.iter().zip(&dominating.args).filter(|(a, b)| a != b).collect();
    // A tuple does not dominate itself.
    body.push(match differing[..] {
        [(a, b)] => Literal::Compare(Comparison::NotEqual, a.clone(), b.clone()),
        _ => Literal::Not(
            differing
                .into_iter()
                .map(|(a, b)| Literal::Compare(Comparison::Equal, a.clone(), b.clone()))
                .collect(),
        ),
    });
    body.extend([Literal::Atom(dominated.clone()), Literal::Atom(dominating)]);
    Rule { head: dominated, body, variables, span }
}

//! Subsumptions as rules that derive the dominated tuples.

use std::slice;

use crate::ir::{Comparison, Literal, Program, RelationId, Rule, Subsumption, Type};
use crate::logic::{distinct_variables, order_guards};

/// One rule for each subsumption that is no [`extremum`].
pub(crate) fn retractions(program: &Program) -> Vec<Rule> {
    let general = program
        .subsumptions
        .iter()
        .filter(|rule| extremum(program, rule.dominated.relation).is_none());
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

/// What a subsumption comes to that only keeps the best value in one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extremum {
    /// The column.
    pub column: usize,
    /// Whether the best is the greatest rather than the least.
    pub keeps_greatest: bool,
}

/// Recognizes `r(k, a) <= r(k, b) :- b < a` and the like, as all that holds of `relation`.
pub(crate) fn extremum(program: &Program, relation: RelationId) -> Option<Extremum> {
    let mut subsumptions =
        program.subsumptions.iter().filter(|rule| rule.dominated.relation == relation);
    let (Subsumption { dominated, dominating, body, variables, .. }, None) =
        (subsumptions.next()?, subsumptions.next())
    else {
        return None;
    };
    let [Literal::Compare(comparison, left, right)] = &body[..] else { return None };
    let column = dominated.args.iter().zip(&dominating.args).position(|(a, b)| a != b)?;
    let (worse, better) = (&dominated.args[column], &dominating.args[column]);
    let comparison = match (left, right) {
        sides if sides == (better, worse) => *comparison,
        sides if sides == (worse, better) => comparison.mirrored(),
        _ => return None,
    };
    let declared = &program.relations[relation];
    let is_extremum = comparison.is_ordering()
        && dominated.args[column + 1..] == dominating.args[column + 1..]
        && distinct_variables(&[&dominated.args[..], slice::from_ref(better)].concat()).is_some()
        && matches!(worse.ty(variables, program), Type::Int(_) | Type::Float(_) | Type::Symbol)
        && declared.choice_domains.is_empty()
        && declared.size_limit.is_none();
    let keeps_greatest = matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual);
    is_extremum.then_some(Extremum { column, keeps_greatest })
}

//! Writes a subsumption that keeps the best rows of each key as aggregates, which transactions update.
//!
//! Outside a recursion, `r(k, a, _) <= r(k, b, _) :- b < a` says the same as
//!
//! ```text
//! r(k, a, x) :- candidates(k, a, x), a = min b : candidates(k, b, _).
//! ```
//!
//! where `candidates` has the rules of `r`. A lexicographic order takes one such step for each objective.

use backfix_plan::{Aggregator, Objective};

use crate::ir::{Aggregate, Atom, Literal, Program, Relation, RelationId, Rule, Stratum};
use crate::logic::{copied_relation, copy_rule, fresh_variables};
use crate::plan::prepare::dominance;

/// Rewrites those subsumptions in `strata` that allow it.
pub(super) fn as_aggregates(program: &mut Program, strata: &[Stratum]) {
    for stratum in strata.iter().filter(|stratum| !stratum.recursive) {
        let relation = stratum.relations[0];
        let Some(dominance) = dominance(program, relation) else { continue };
        if !dominance.is_lexicographic || dominance.drops_ties {
            continue;
        }
        program.subsumptions.retain(|rule| rule.dominated.relation != relation);
        let mut rows = take_rules(program, relation);
        for (position, &objective) in dominance.objectives.iter().enumerate() {
            let is_last = position + 1 == dominance.objectives.len();
            let best = if is_last { relation } else { declare_candidates(program, relation) };
            program.rules.push(selection(program, best, rows, &dominance.key, objective));
            rows = best;
        }
    }
}

/// Leaves `relation` without rules, and gives one that has all that they derive.
fn take_rules(program: &mut Program, relation: RelationId) -> RelationId {
    let own = Vec::from_iter(program.rules.extract_if(.., |rule| rule.head.relation == relation));
    if let [rule] = &own[..]
        && let Some(source) = copied_relation(rule)
    {
        return source;
    }
    let candidates = declare_candidates(program, relation);
    for mut rule in own {
        rule.head.relation = candidates;
        program.rules.push(rule);
    }
    candidates
}

fn declare_candidates(program: &mut Program, relation: RelationId) -> RelationId {
    let Relation { name, columns, span, .. } = program.relations[relation].clone();
    program.relations.push(Relation::new(format!("candidates {name}"), columns, span))
}

/// The rule that gives `best` those `rows` that are the best of their `key` by `objective`.
fn selection(
    program: &Program,
    best: RelationId,
    rows: RelationId,
    key: &[usize],
    objective: Objective,
) -> Rule {
    let mut copy = copy_rule(program, best, rows);
    let mut rival = fresh_variables(&program.relations[rows].columns, &mut copy.variables);
    key.iter().for_each(|&column| rival[column] = copy.head.args[column].clone());
    copy.body.push(Literal::Aggregate(Aggregate {
        result: copy.head.args[objective.column].as_var().expect("a copy has only variables"),
        aggregator: if objective.keeps_greatest { Aggregator::Max } else { Aggregator::Min },
        value: Some(rival[objective.column].clone()),
        body: vec![Atom { relation: rows, args: rival }.into()],
    }));
    copy
}

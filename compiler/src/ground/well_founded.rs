//! Negation through recursion.
//!
//! An uncertain relation comes to hold its true tuples, and gets a twin that holds the *possible*
//! ones, which are true or unknown. Only a stratum with a negation in its [cycle] needs a solver.
//! Those above it compute both relations with plain rules.

use std::collections::{BTreeMap, BTreeSet};

use super::cycle;
use super::outputs::add_unknown;
use super::sketch::{Sketch, atom, boolean, column, helper_of, variant_of};
use crate::ir::{Literal, Program, Reading, RelationId, Rule, Type, strata};

/// For each of some relations, one that holds at least its tuples.
pub(super) type Bounds = BTreeMap<RelationId, RelationId>;

pub(super) fn rewrite(program: &mut Program, uncertain: &BTreeSet<RelationId>) {
    if uncertain.is_empty() {
        return;
    }
    let strata = strata(program);
    let possible: Bounds =
        uncertain.iter().map(|&id| (id, variant_of(program, id, "possible"))).collect();
    let mut rules = BTreeMap::<_, Vec<Rule>>::new();
    for rule in program.rules.extract_if(.., |rule| uncertain.contains(&rule.head.relation)) {
        rules.entry(rule.head.relation).or_default().push(rule);
    }
    for members in strata.iter().map(|stratum| &stratum.relations) {
        let rules = Vec::from_iter(members.iter().filter_map(|id| rules.remove(id)).flatten());
        let nested = rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::nested);
        if nested.flat_map(Literal::atoms).any(|it| members.binary_search(&it.relation).is_ok()) {
            cycle::solve(program, members, rules, &possible);
            continue;
        }
        for rule in rules {
            let (mut lower, mut upper) = (rule.clone(), rule);
            bound(&mut lower.body, false, &possible);
            bound(&mut upper.body, true, &possible);
            upper.head.relation = possible[&upper.head.relation];
            program.rules.extend([lower, upper]);
        }
    }
    report(program, &possible);
}

/// Makes `body` hold where it is true or, if it `is_upper`, where it is true or unknown.
fn bound(body: &mut [Literal], is_upper: bool, possible: &Bounds) {
    for literal in body {
        match literal {
            Literal::Atom(atom) if is_upper => {
                atom.relation = possible.get(&atom.relation).copied().unwrap_or(atom.relation);
            }
            Literal::Not(nested) => bound(nested, !is_upper, possible),
            _ => {}
        }
    }
}

/// Has the outputs and the queries tell of unknown tuples.
fn report(program: &mut Program, possible: &Bounds) {
    for (&relation, &upper) in possible {
        if program.relations[relation].is_output() {
            let (sketch, tuple) = Sketch::over(program, relation);
            let [unknown, upper] =
                [add_unknown(program, relation), upper].map(|id| atom(id, &tuple.args, []));
            program
                .rules
                .push(sketch.rule(unknown, [upper.into(), Literal::Not(vec![tuple.into()])]));
        }
    }
    for query in program.queries.ids() {
        let relation = program.queries[query].relation;
        let Some(&upper) = possible.get(&relation) else { continue };
        let (sketch, tuple) = Sketch::over(program, relation);
        let columns =
            [&program.relations[relation].columns[..], &[column("is_certain", Type::Bool)]]
                .concat();
        let marked = helper_of(program, relation, "marked", columns);
        for (source, is_certain) in [(relation, true), (upper, false)] {
            let head = atom(marked, &tuple.args, [&boolean(is_certain)]);
            program.rules.push(sketch.rule(head, [atom(source, &tuple.args, [])]));
        }
        (program.queries[query].relation, program.queries[query].reading) =
            (marked, Reading::ThreeValued);
    }
}

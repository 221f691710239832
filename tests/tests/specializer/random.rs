//! On random programs, every rewriting gives the answers of full evaluation.

use std::collections::BTreeSet;

use backfix_compiler::__private::ir::{Literal, Program, Specialized, strata};
use backfix_compiler::__private::logic::{edit_bodies, linearize_closures, unbound_variable};
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::Evaluator;
use backfix_compiler::__private::specialize::{MetaProgram, Specializer, specialize, standalone};
use backfix_tests::random::{Sample, Size, seeds};
use fastrand::Rng;

use super::checked;

/// Far more steps than any sample takes in full, so that only a query without end runs out.
pub(super) const BUDGET: u64 = 30_000_000;

pub(super) fn assert_answers(sample: &Sample, specialized: &Specialized, seed: u64) {
    let text = || print::program(&standalone(specialized, None));
    assert!(
        is_safe_and_stratified(&specialized.program),
        "seed {seed}:\n{}\n{}",
        sample.source,
        text()
    );
    let evaluator = Evaluator::new(&specialized.program).with_budget(BUDGET);
    for question in &sample.questions {
        for &query in specialized.queries.values().filter(|it| it.query == question.query) {
            let answers = evaluator.answer_specialized(&sample.inputs, query, &question.args);
            assert!(
                answers.as_ref() == Ok(&question.answers),
                "seed {seed}: {question:?}\n{query:?} gave {answers:?}\n{}\n{}",
                sample.source,
                text()
            );
        }
    }
    // Parsing is the slowest step by far.
    if seed.is_multiple_of(10) {
        checked(&text());
    }
}

fn is_safe_and_stratified(program: &Program) -> bool {
    let mut levels = program.relations.map(|_| 0);
    for (level, stratum) in strata(program).iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| levels[relation] = level);
    }
    program.rules.iter().all(|rule| {
        let mut nested = rule.body.iter().flat_map(Literal::nested).flat_map(Literal::atoms);
        unbound_variable(rule, &BTreeSet::new()).is_none()
            && nested.all(|atom| levels[atom.relation] < levels[rule.head.relation])
    })
}

#[test]
fn specialized_queries_answer_as_full_evaluation_does() {
    let metas = [MetaProgram::backward_fixpoint(), MetaProgram::supplementary()];
    for seed in seeds(60) {
        let sample = Sample::new(seed, "", Size::Narrow);
        let mut rng = Rng::with_seed(seed);
        let mut program = sample.program.clone();
        // Without outputs, a relation that is both input and derived loses its rules.
        if rng.bool() {
            program.relations.ids().for_each(|id| program.relations[id].outputs.clear());
        }
        let other =
            Specializer { meta: metas[rng.usize(..2)], tidies: rng.bool(), alternatives: 2 };
        assert_answers(&sample, &other.run(&program, &BTreeSet::new()).unwrap(), seed);

        let materialized = rng.choice(&sample.program.rules).filter(|_| rng.u8(..4) == 0);
        let materialized = materialized.map(|rule| rule.head.relation);
        let is_query = |id| program.queries.values().any(|query| query.relation == id);
        let materialized = materialized.filter(|&id| !is_query(id)).into_iter().collect();
        linearize_closures(&mut program);
        assert_answers(&sample, &specialize(&program, &materialized).unwrap(), seed);
    }
}

#[test]
fn the_order_of_a_body_does_not_change_the_rewriting() {
    let rewritten = |program: &Program| {
        let specialized = specialize(program, &BTreeSet::new()).unwrap();
        let made = specialized.program.relations.values().skip(program.relations.len());
        made.map(|relation| (relation.name.clone(), relation.columns.clone())).collect::<Vec<_>>()
    };
    for seed in seeds(8) {
        let Sample { program, source, .. } = Sample::new(seed, "", Size::Narrow);
        let mut reversed = program.clone();
        for rule in &mut reversed.rules {
            edit_bodies(&mut rule.body, &mut |body| body.reverse());
        }
        assert_eq!(rewritten(&program), rewritten(&reversed), "{source}");
    }
}

#[test]
fn samples_with_different_prefixes_join_into_one_program() {
    let samples = [("a_", 1), ("b_", 2), ("c_", 2)]
        .map(|(prefix, seed)| Sample::new(seed, prefix, Size::Narrow));
    let joined = checked(&samples.each_ref().map(|sample| sample.source.as_str()).concat());
    assert_eq!(
        joined.rules.len(),
        samples.iter().map(|sample| sample.program.rules.len()).sum::<usize>()
    );
    assert_eq!(samples[1].model, samples[2].model);
}

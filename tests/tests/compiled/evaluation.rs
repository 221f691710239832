//! Outputs and queries.

use std::fs;

use backfix_tests::random::{Question, Sample, Size};

use crate::batch::{Batch, Mode, batches, searching_batches};
use crate::rows;

/// One and two threads as they come; and then, with every loop divided, each compiled order and
/// random interpreted ones.
fn modes() -> impl Iterator<Item = Mode> {
    let stressed = (0..12).map(|stress| Mode { threads: 1 + stress % 3, stress: Some(stress) });
    [1, 2].map(|threads| Mode { threads, stress: None }).into_iter().chain(stressed)
}

#[test]
fn compiled_and_interpreted_orders_agree_with_the_reference_evaluator() {
    for (turn, samples) in batches(2, 5, Size::Full).enumerate() {
        assert_batch(&Batch::build_stressed(samples, "", (turn % 2 == 1).then_some(turn)));
    }
}

#[test]
fn searches_of_sorted_indexes_agree_with_the_reference_evaluator() {
    for samples in searching_batches(6) {
        assert_batch(&Batch::build_stressed(samples, "", Some(1)));
    }
}

fn assert_batch(batch: &Batch) {
    for mode in modes() {
        batch.run(mode, &[], &[0]);
        batch.samples.iter().for_each(|sample| assert_outputs(batch, sample, mode));
    }
    let questions = batch
        .samples
        .iter()
        .flat_map(|sample| sample.questions.iter().map(move |question| (sample, question)));
    for (turn, (sample, question)) in questions.enumerate() {
        assert_answers(batch, sample, question, Mode { threads: 1, stress: None });
        assert_answers(batch, sample, question, Mode { threads: 2, stress: Some(turn) });
    }
}

/// Compiles `sample` alone, and checks its outputs as it comes and under stress.
pub fn assert_sample(sample: Sample) {
    let batch = Batch::build(vec![sample], "");
    for stress in [None, Some(0), Some(1)] {
        let mode = Mode { threads: 1 + usize::from(stress.is_some()), stress };
        batch.run(mode, &[], &[0]);
        assert_outputs(&batch, &batch.samples[0], mode);
    }
}

fn assert_outputs(batch: &Batch, sample: &Sample, mode: Mode) {
    for (id, relation) in
        sample.program.relations.iter().filter(|(_, relation)| relation.is_output())
    {
        let written = fs::read_to_string(batch.path(&format!("{}.csv", relation.name))).unwrap();
        let expected = rows::expected(&sample.model[&id], &sample.program);
        assert_eq!(
            rows::lines(&written),
            expected,
            "`{}` in {mode:?} of\n{}",
            relation.name,
            sample.source
        );
    }
}

fn assert_answers(batch: &Batch, sample: &Sample, question: &Question, mode: Mode) {
    let (program, query) = (&sample.program, &sample.program.queries[question.query]);
    let call = format!("{}({})", query.name, rows::arguments(&question.args, program));
    let expected = match program.relations[query.relation].columns.len() - query.parameters {
        0 => rows::lines(&(!question.answers.is_empty()).to_string()),
        _ => rows::expected(&question.answers, program),
    };
    let printed = batch.run(mode, &["--query", &call], &[0]);
    assert_eq!(rows::lines(&printed), expected, "`{call}` in {mode:?} of\n{}", sample.source);
}

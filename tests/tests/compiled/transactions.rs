//! After each transaction, accepted or not, the state is that of a fresh evaluation.

use std::fmt::Write;
use std::fs;

use backfix_compiler::__private::ir::{Program, RelationId};
use backfix_compiler::__private::reference::{Evaluator, Facts, Row};
use backfix_tests::random::{Sample, Size};
use fastrand::Rng;

use crate::batch::{Batch, Mode, batches, searching_batches};
use crate::rows::{self, Words};

/// The steps that the reference evaluator may take on one state. A costlier one is not tried.
const BUDGET: u64 = 100_000;

#[test]
fn thousands_of_transactions_on_small_programs_match_fresh_evaluations() {
    batches(1, 10, Size::Tiny).for_each(|samples| assert_transactions(samples, 250));
}

#[test]
fn transactions_on_the_whole_language_match_fresh_evaluations() {
    batches(1, 5, Size::Full).for_each(|samples| assert_transactions(samples, 25));
}

#[test]
fn transactions_keep_sorted_indexes_up_to_date() {
    searching_batches(2).for_each(|samples| assert_transactions(samples, 40));
}

pub fn assert_transactions(samples: Vec<Sample>, for_each: usize) {
    let mut rng = Rng::with_seed(samples[0].source.len() as u64);
    let mut states: Vec<State> =
        samples.iter().map(|sample| State::new(sample, &mut rng)).collect();
    let constraints = String::from_iter(states.iter().map(State::constraints));
    let (mut script, mut steps) = (String::new(), Vec::new());
    for _ in 0..for_each {
        steps.extend(states.iter_mut().filter_map(|state| state.transact(&mut rng, &mut script)));
    }
    let rejected = steps.iter().filter(|step| step.changes.is_none()).count();
    assert!(
        rejected > steps.len() / 100 && rejected < steps.len() / 2,
        "{rejected} of {} rejected",
        steps.len()
    );
    drop(states);

    let batch = Batch::build(samples, &format!(".pragma \"transactions\"\n{constraints}"));
    fs::write(batch.path("script"), script).unwrap();
    // An odd stress makes all maintenance give up half way.
    for stress in [None, Some(0), Some(1), Some(2), Some(4)] {
        let mode = Mode { threads: 1 + usize::from(stress.is_some()), stress };
        let printed = batch.run(mode, &["--updates", "script"], &[1]);
        let mut lines = printed.lines();
        for step in &steps {
            let reported = rows::sorted(
                lines
                    .clone()
                    .take_while(|line| line.starts_with(['+', '-']))
                    .map(|line| rows::words(&line[..line.len() - 1])),
            );
            let outcome = lines.nth(reported.len()).unwrap_or_default();
            let reported = (outcome == "committed").then_some(reported);
            assert_eq!(reported, step.changes, "{outcome} in {mode:?} after\n{}", step.story);
        }
    }
}

/// What one transaction must report.
struct Step {
    /// `None` if it is rejected.
    changes: Option<Vec<Words>>,
    story: String,
}

/// One sample, as the reference evaluator follows it.
struct State<'a> {
    sample: &'a Sample,
    inputs: Facts,
    model: Facts,
    /// An output that must stay near its first size.
    watched: RelationId,
    /// A tuple that it may not lose.
    pinned: Option<Row>,
}

impl<'a> State<'a> {
    fn new(sample: &'a Sample, rng: &mut Rng) -> Self {
        let watched = rng.choice(outputs(&sample.program)).unwrap();
        let pinned = rng.choice(&sample.model[&watched]).cloned();
        Self { sample, inputs: sample.inputs.clone(), model: sample.model.clone(), watched, pinned }
    }

    fn largest_size(&self) -> usize {
        self.sample.model[&self.watched].len() * 5 / 4 + 1
    }

    fn constraints(&self) -> String {
        let (program, relation) =
            (&self.sample.program, &self.sample.program.relations[self.watched]);
        let (name, any) = (&relation.name, vec!["_"; relation.columns.len()].join(", "));
        let mut text = format!(
            ".constraint {name}_small: n = count : {{ {name}({any}) }} -> n <= {}.\n",
            self.largest_size()
        );
        if let Some(row) = &self.pinned {
            writeln!(
                text,
                ".constraint {name}_stays: removed {name}({}) -> false.",
                rows::arguments(row, program)
            )
            .unwrap();
        }
        text
    }

    /// Appends a random transaction to `script`, unless its result is too costly to know.
    fn transact(&mut self, rng: &mut Rng, script: &mut String) -> Option<Step> {
        let (program, mut inputs, mut text) =
            (&self.sample.program, self.inputs.clone(), String::new());
        for _ in 0..rng.choice([1, 1, 1, 2, 3, 8]).unwrap() {
            let (&relation, first_rows) = rng.choice(&self.sample.inputs)?;
            let (rows, inserts) = (inputs.get_mut(&relation)?, rng.bool());
            // A row that is there, or one made of the columns of rows that were.
            let mixed = |rng: &mut Rng| {
                (0..program.relations[relation].columns.len())
                    .map(|column| Some(rng.choice(first_rows)?[column].clone()))
                    .collect()
            };
            let row: Row = if rng.u8(..5) < if inserts { 1 } else { 4 } {
                rng.choice(&*rows).cloned()
            } else {
                None
            }
            .or_else(|| mixed(rng))?;
            let sign = if inserts { '+' } else { '-' };
            writeln!(
                text,
                "{sign}{}({}).",
                program.relations[relation].name,
                rows::arguments(&row, program)
            )
            .unwrap();
            _ = if inserts { rows.insert(row) } else { rows.remove(&row) };
        }
        let model = Evaluator::new(program).with_budget(BUDGET).run(&inputs).ok()?;
        writeln!(script, "{text}commit.").unwrap();

        let watched = &model[&self.watched];
        let is_valid = watched.len() <= self.largest_size()
            && self.pinned.as_ref().is_none_or(|row| watched.contains(row));
        let changes = is_valid.then(|| self.changes_to(&model));
        if is_valid {
            (self.inputs, self.model) = (inputs, model);
        }
        Some(Step { changes, story: format!("{text}in\n{}", self.sample.source) })
    }

    fn changes_to(&self, model: &Facts) -> Vec<Words> {
        let (program, mut changes) = (&self.sample.program, Vec::new());
        for relation in outputs(program) {
            let (old, new) = (&self.model[&relation], &model[&relation]);
            for (sign, tuples) in [('+', new.difference(old)), ('-', old.difference(new))] {
                let name = format!("{sign}{}", program.relations[relation].name);
                changes.extend(
                    rows::expected(tuples, program)
                        .into_iter()
                        .map(|words| [vec![name.clone()], words].concat()),
                );
            }
        }
        rows::sorted(changes.into_iter())
    }
}

fn outputs(program: &Program) -> Vec<RelationId> {
    program.relations.ids().filter(|&id| program.relations[id].is_output()).collect()
}

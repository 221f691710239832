//! Random programs mean after lowering what their source says.
//!
//! The reference evaluator starts from core rules, and so shares every mistake of the checker. The
//! oracle here shares no code with either: it makes a tree of its own, writes it as source, and
//! finds its meaning by enumeration. `BACKFIX_SEEDS=from..to` tries other programs.

mod generate;
mod meaning;
mod text;
mod tree;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use backfix_compiler::__private::check::from_text;
use backfix_compiler::__private::ir::{Constant, FunctorId, Program};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::{Error, Evaluator, Facts};
use generate::Sample;

/// The steps after which an evaluation is given up.
const STEPS: u64 = 300_000;

type Rows = BTreeSet<Vec<i32>>;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("BACKFIX_SEEDS") else { return 0..300 };
    let (from, to) = range.split_once("..").expect("a range of seeds");
    from.parse().expect("a first seed")..to.parse().expect("a last seed")
}

/// The text of a program that the oracle can afford, and its rows unless it is unsafe.
fn sample(seed: u64) -> (String, Option<Rows>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    loop {
        let Sample { program, is_safe } = Sample::new(&mut rng);
        if let Some(rows) = meaning::rows(&program) {
            return (program.text(), is_safe.then_some(rows));
        }
    }
}

fn number(value: &Value) -> i32 {
    let Value::Const(Constant::Int(_, number)) = value else { panic!("{value:?} is not a number") };
    *number as i32
}

/// The rows of `out` by the reference evaluator, and whether `@inverse` was called on a zero.
fn evaluate(program: &Program) -> Result<(Rows, bool), Error> {
    let saw_zero = Cell::new(false);
    let inverse = |_: FunctorId, args: &[Value]| {
        let quotient = 6_i32.checked_div(number(&args[0]));
        saw_zero.set(saw_zero.get() || quotient.is_none());
        Vec::from_iter(quotient.map(|it| Value::int(program.word.number(), it.into())))
    };
    let (out, _) = program.relations.iter().find(|(_, it)| it.name == "out").expect("no `out`");
    let evaluator = Evaluator::new(program).with_functors(&inverse).with_budget(STEPS);
    let facts = evaluator.compute(&Facts::new(), [out])?;
    Ok((facts[&out].iter().map(|row| row.iter().map(number).collect()).collect(), saw_zero.get()))
}

/// What became of a program that showed no fault.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    SameRows,
    BothEmpty,
    RefusedAsUnsafe,
    OutOfSteps,
}

/// Compares the core rules of `text` with the `expected` rows. If `reread`, they are printed and
/// checked again first.
fn compare(text: &str, expected: &Rows, reread: bool) -> Result<Outcome, String> {
    let mut program = from_text("random.dl", text)?;
    if reread {
        program = from_text("printed.dl", &print::program(&program))?;
    }
    let fault = match evaluate(&program) {
        Ok((_, true)) => "`@inverse` was called on a zero".to_owned(),
        Ok((rows, _)) if rows != *expected => format!("expected {expected:?}, found {rows:?}"),
        Ok((rows, _)) if rows.is_empty() => return Ok(Outcome::BothEmpty),
        Ok(_) => return Ok(Outcome::SameRows),
        Err(Error::OutOfSteps) => return Ok(Outcome::OutOfSteps),
        Err(error) => error.to_string(),
    };
    Err(format!("{fault}\n{}", print::program(&program)))
}

fn expect_refusal(text: &str) -> Result<Outcome, String> {
    match from_text("random.dl", text) {
        Err(errors) if errors.contains("`unbound` is not bound") => Ok(Outcome::RefusedAsUnsafe),
        other => Err(format!("`unbound` was overlooked: {:?}", other.err())),
    }
}

#[test]
fn lowering_keeps_the_meaning_of_random_programs() {
    let mut faults = Vec::new();
    let mut tally = BTreeMap::<Outcome, usize>::new();
    for seed in seeds() {
        let (text, expected) = sample(seed);
        let outcome = match expected {
            Some(rows) => compare(&text, &rows, seed % 4 == 0),
            None => expect_refusal(&text),
        };
        match outcome {
            Ok(outcome) => *tally.entry(outcome).or_default() += 1,
            Err(fault) => faults.push(format!("seed {seed}:\n{text}\n{fault}")),
        }
    }
    println!("{} faults, and {tally:?}", faults.len());
    if let Some(shortest) = faults.iter().min_by_key(|fault| fault.len()) {
        panic!("{shortest}");
    }
    let count = seeds().count();
    assert!(count < 100 || tally[&Outcome::SameRows] * 2 > count, "too few derive anything");
}

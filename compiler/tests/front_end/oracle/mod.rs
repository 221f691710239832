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
use std::collections::BTreeSet;
use std::ops::Range;

use backfix_compiler::__private::check::from_text;
use backfix_compiler::__private::ir::{Constant, FunctorId, Program};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::{Evaluator, Facts};
use generate::Sample;

/// The steps after which an evaluation counts as a fault.
const STEPS: u64 = 200_000_000;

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

/// The rows of `out` by the reference evaluator, or what went wrong.
fn evaluate(program: &Program) -> Result<Rows, String> {
    let saw_zero = Cell::new(false);
    let inverse = |_: FunctorId, args: &[Value]| {
        let quotient = 6_i32.checked_div(number(&args[0]));
        saw_zero.set(saw_zero.get() || quotient.is_none());
        Vec::from_iter(quotient.map(|it| Value::int(program.word.number(), it.into())))
    };
    let (out, _) = program.relations.iter().find(|(_, it)| it.name == "out").expect("no `out`");
    let evaluator = Evaluator::new(program).with_functors(&inverse).with_budget(STEPS);
    let facts = evaluator.compute(&Facts::new(), [out]).map_err(|error| error.to_string())?;
    if saw_zero.get() {
        return Err("`@inverse` was called on a zero".to_owned());
    }
    Ok(facts[&out].iter().map(|row| row.iter().map(number).collect()).collect())
}

/// Compares the core rules of `text` with the `expected` rows. If `reread`, they are printed and
/// checked again first.
fn compare(text: &str, expected: &Rows, reread: bool) -> Result<(), String> {
    let mut program = from_text("random.dl", text)?;
    if reread {
        program = from_text("printed.dl", &print::program(&program))?;
    }
    match evaluate(&program) {
        Ok(rows) if rows == *expected => Ok(()),
        found => {
            Err(format!("expected {expected:?}, found {found:?}\n{}", print::program(&program)))
        }
    }
}

#[test]
fn lowering_keeps_the_meaning_of_random_programs() {
    let mut faults = Vec::new();
    let mut refused = 0;
    let mut with_rows = 0;
    for seed in seeds() {
        let (text, expected) = sample(seed);
        let outcome = if let Some(rows) = expected {
            with_rows += usize::from(!rows.is_empty());
            compare(&text, &rows, seed % 4 == 0)
        } else {
            refused += 1;
            match from_text("random.dl", &text) {
                Err(errors) if errors.contains("`unbound` is not bound") => Ok(()),
                other => Err(format!("`unbound` was overlooked: {:?}", other.err())),
            }
        };
        faults.extend(outcome.err().map(|fault| format!("seed {seed}:\n{text}\n{fault}")));
    }
    let count = seeds().count();
    println!("{count} programs: {refused} unsafe, {with_rows} with rows, {} faults", faults.len());
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "the shortest faults:\n{}",
        faults[..faults.len().min(3)].join("\n\n")
    );
    assert!(count < 100 || with_rows * 3 > count, "too few programs derive anything");
}

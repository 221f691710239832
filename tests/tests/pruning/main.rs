//! Constrained query answering, judged by the reference evaluator.

mod limits;
mod random;
mod removals;
mod traps;
mod warnings;

use std::collections::BTreeSet;

use backfix_compiler::__private::constrain::{Removal, Removed, prune};
use backfix_compiler::__private::ir::Program;
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::reference::{Evaluator, Facts, Rows};
use backfix_compiler::__private::{check, print};
use fastrand::Rng;

const DECLARATIONS: &str = ".decl a, b, c, d(x: number) .decl e, f(x: number, y: number)
    .input a, b, c, d, e, f .decl p, r, s(x: number) .decl t(x: number, y: number)\n";

fn checked(source: &str) -> Program {
    check::from_text("test.dl", source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

fn pruned(program: &Program) -> (Program, Vec<Removal>) {
    let mut program = program.clone();
    let removals = prune(&mut program, &BTreeSet::new());
    (program, removals)
}

/// Asserts what is removed for the query in `text`, as in `goal b: k; branch p: k, l`, and that its
/// answers stay the same on many small valid databases.
#[track_caller]
fn assert_removes(text: &str, expected: &str) {
    // Pruning needs some constraint before it looks at a program.
    let program = checked(&format!("{DECLARATIONS}{text}\n.constraint idle: a(x) -> a(x)."));
    let (after, removals) = pruned(&program);
    let printed = print::program(&after);
    let summary = |removal: &Removal| {
        let what = match &removal.removed {
            Removed::Branch(relation) => format!("branch {relation}"),
            Removed::Goal(goal) => goal.replace("the ", "").replace('`', ""),
        };
        format!("{what}: {}", removal.constraints.join(", ")).trim_end().to_owned()
    };
    let found = Vec::from_iter(removals.iter().map(summary)).join("; ");
    assert_eq!(found, expected, "{printed}");

    let query = program.queries.values().next().expect("a query").relation;
    let mut rng = Rng::with_seed(0);
    let mut valid = 0;
    for _ in 0..150 {
        let inputs = database(&program, &mut rng);
        let wanted = program.statements().chain([query]);
        let model = Evaluator::new(&program).compute(&inputs, wanted).unwrap();
        if program.statements().all(|violations| model[&violations].is_empty()) {
            valid += 1;
            let answers = Evaluator::new(&after).compute(&inputs, [query]).unwrap();
            assert_eq!(answers[&query], model[&query], "{inputs:?}\n{printed}");
        }
    }
    assert!(valid >= 10, "only {valid} databases are valid");
}

fn database(program: &Program, rng: &mut Rng) -> Facts {
    let mut rows = |width| -> Rows {
        let count = rng.usize(..4);
        let mut value = |_| Value::int(program.word.number(), rng.i128(0..3));
        (0..count).map(|_| (0..width).map(&mut value).collect()).collect()
    };
    let inputs = program.relations.iter().filter(|(_, relation)| relation.is_input());
    inputs.map(|(id, relation)| (id, rows(relation.columns.len()))).collect()
}

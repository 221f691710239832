//! On random programs with constraints that their data satisfies, pruning changes no answer.

use std::collections::BTreeSet;

use backfix_compiler::__private::constrain::Removed;
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::{Evaluator, Row, Rows};
use backfix_tests::random::{Sample, Size, seeds};

/// Far more steps than any sample takes in full, so that only a query without end runs out.
const BUDGET: u64 = 30_000_000;

#[test]
fn pruned_queries_answer_as_full_evaluation_does() {
    let (mut samples, mut with_branches, mut with_goals) = (0, 0, 0);
    for seed in seeds(24) {
        let size = if seed % 4 == 0 { Size::Narrow } else { Size::Tiny };
        let sample = Sample::new(seed, "", size).with_constraints(seed, 6);
        let program = sample.program.clone();
        let (removals, specialized) =
            pipeline::prune_and_specialize(program, Product::Executable).unwrap();
        let used = || removals.iter().filter(|removal| !removal.constraints.is_empty());
        samples += 1;
        with_branches += usize::from(used().any(|it| matches!(it.removed, Removed::Branch(_))));
        with_goals += usize::from(used().any(|it| matches!(it.removed, Removed::Goal(_))));

        let evaluator = Evaluator::new(&specialized.program).with_budget(BUDGET);
        for (id, query) in sample.program.queries.iter() {
            if removals.iter().all(|removal| removal.query != query.name) {
                continue;
            }
            let rows = &sample.model[&query.relation];
            let asked = sample.questions.iter().filter(|it| it.query == id).map(|it| &it.args[..]);
            let answered = rows.iter().take(8).map(|row| &row[..query.parameters]);
            for args in BTreeSet::from_iter(asked.chain(answered)) {
                let right: Rows =
                    rows.iter().filter_map(|it| it.strip_prefix(args)).map(Row::from).collect();
                let found =
                    evaluator.answer_specialized(&sample.inputs, specialized.queries[id], args);
                assert!(
                    found == Ok(right),
                    "seed {seed}: {}{args:?} gave {found:?}\n{}\n{removals:#?}\n{}",
                    query.name,
                    sample.source,
                    print::program(&specialized.program)
                );
            }
        }
    }
    assert!(
        8 * with_branches.min(with_goals) >= samples,
        "{with_branches} and {with_goals} of {samples}"
    );
}

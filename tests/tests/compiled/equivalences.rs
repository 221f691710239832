//! Rules that derive and read an `eqrel`, which work on its classes rather than on its pairs.

use std::fmt::Write;

use backfix::Options;
use backfix_tests::random::{Sample, seeds};
use fastrand::Rng;

use crate::evaluation::assert_sample;

const INPUTS: &str = "
.decl link, f, g(x: number, y: number)
.decl app(result: number, left: number, right: number)
.decl mark(x: number)
.input link, f, g, app, mark
";

/// Rules for an equivalence relation `e` and a plain one `p`. Some make them recursive.
const RULES: [&str; 26] = [
    "e(x, x + 1) :- e(x, x), x % 8 != 0, x < 30.",
    "e(y, z) :- e(3, y), f(y, z).",
    "e(a, b) :- f(x, a), f(y, b), e(x, y).",
    "e(a, b) :- f(x, a), g(y, b), e(x, y), a != b.",
    "e(a, b) :- g(x, a), g(y, b), e(x, y), a < b.",
    "e(a, b) :- f(x, a), g(y, b), e(x, y), a < b.",
    "e(a, b) :- f(x, a), f(y, b), e(x, y), x != y, !mark(x).",
    "e(a, b) :- app(a, w, x), app(b, y, z), e(w, y), e(x, z).",
    "e(a, b) :- app(a, k, x), app(b, k, y), e(x, y), !mark(b).",
    "e(a, b) :- f(a, k), f(b, k), a >= b, k % 2 = 0.",
    "e(a, b) :- f(a, k), g(b, k), !mark(a), a != b.",
    "e(a, b) :- p(a, k), p(b, k), mark(k).",
    "e(a, b) :- mark(a), mark(b), a % 3 = 0, b % 4 = 1.",
    "e(x, z) :- p(x, y), g(y, z), mark(x).",
    "e(x, y) :- e(x, _), e(_, y), g(x, y).",
    "p(y, k) :- p(x, k), e(x, y).",
    "p(y, k) :- f(x, k), e(y, x), !mark(x), x % 2 = 0.",
    "p(x, y) :- mark(x), e(x, y), x != y.",
    "p(a, b) :- g(a, x), e(x, y), e(y, z), f(z, b).",
    "p(x, y) :- f(x, y), e(x, y).",
    "p(x, 0) :- mark(x), e(x + 1, x - 1).",
    "p(x, k) :- g(x, k), e(x, _).",
    "p(y, n) :- g(x, _), e(x, y), n = count : f(x, _).",
    "p(1, 2) :- e(1, 2); e(5, 5).",
    "p(x, y) :- g(x, y), mark(y).",
    "e(7, 8). e(40, 40).",
];

/// Readers that come after the recursion.
const READERS: &str = "
.decl least, size, total, other, joined(x: number, y: number)
.decl copy(x: number, y: number) eqrel
least(x, m) :- f(x, _), m = min y : e(x, y).
size(x, n) :- e(x, _), n = count : e(_, x).
total(x, n) :- f(x, _), n = sum y : { e(x, y), !mark(y) }.
other(x, m) :- e(x, x), m = max y : { e(x, y), y != x }.
joined(a, b) :- f(a, x), e(x, y), g(y, b).
copy(x, y) :- e(x, y), !mark(x), !mark(y).
.output least, size, total, other, joined, copy
";

fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let mut facts = String::new();
    for (relation, arity, rows) in
        [("link", 2, 7), ("f", 2, 14), ("g", 2, 10), ("app", 3, 25), ("mark", 1, 8)]
    {
        for _ in 0..rows {
            let row = Vec::from_iter((0..arity).map(|_| rng.u8(..24).to_string()));
            writeln!(facts, "{relation}({}).", row.join(", ")).unwrap();
        }
    }
    let mut shapes = RULES;
    rng.shuffle(&mut shapes);
    let mut rules = String::new();
    for (number, shapes) in shapes.chunks(3).enumerate() {
        writeln!(
            rules,
            ".comp C{number} {{
                .decl e(x: number, y: number) eqrel
                .decl p(x: number, y: number)
                .output e, p
                e(x, y) :- link(x, y).
                p(x, x) :- mark(x).
                {}
                {}
            }}
            .init c{number} = C{number}",
            shapes.join("\n"),
            if number < 2 { READERS } else { "" },
        )
        .unwrap();
    }
    Sample::written(INPUTS, &rules, &facts)
}

#[test]
fn rules_on_classes_agree_with_the_reference_evaluator() {
    seeds(1).map(sample).for_each(assert_sample);
}

backfix::datalog! {
    struct Chains;
    .decl next(x: number, y: number)
    .input next
    .decl chain, congruent, merged, siblings(x: number, y: number) eqrel
    chain(0, 0).
    chain(x, y) :- chain(x, x), next(x, y).
    congruent(0, 1).
    congruent(a, b) :- next(x, a), next(y, b), congruent(x, y).
    siblings(a, b) :- next(a, _), next(_, b).

    .decl reached, least(x: number)
    reached(0).
    reached(y) :- reached(x), merged(x, y).
    merged(x, y) :- reached(x), next(x, y).
    least(m) :- next(x, _), m = min y : siblings(x, y).
    .output chain, congruent, reached, least
}

#[test]
fn a_class_that_grows_by_one_in_each_round_takes_linear_work() {
    const N: usize = 3000;
    let mut chains = Chains::new();
    chains.extend_next((0..N as i32).map(|x| (x, x + 1)));
    let results = chains.run_with(&Options::new().threads(1).profile(true)).unwrap();
    for (join, work) in results.profile().unwrap().work_of_orders() {
        assert!(work <= 30 * N as u64, "{work} for `{join}`");
    }
    assert_eq!([results.chain().len(), results.congruent().len()], [(N + 1) * (N + 1); 2]);
    assert_eq!(results.reached().len(), N + 1);
    assert_eq!(Vec::from_iter(results.least().iter()), [0]);
}

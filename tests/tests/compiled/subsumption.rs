//! Subsumptions that compare columns, which the runtime carries out without joins.

use std::fmt::Write;

use backfix::Options;
use backfix_tests::random::{Sample, seeds};
use fastrand::Rng;

use crate::evaluation::assert_sample;

/// Conditions under which `r(k, x, y, z)` dominates `r(k, a, b, c)`. Each is an order, and still holds
/// if both tuples get the same added to them.
const ORDERS: [&str; 10] = [
    "x < a",
    "x < a, y = b, z = c",
    "x < a; x = a, y > b",
    "y < b; y = b, x < a; y = b, x = a, z > c",
    "x <= a, y <= b, z = c",
    "x <= a, y >= b, (x < a; y > b)",
    "x < a, y < b",
    "x < a, y >= b",
    "x <= a, y > b",
    "x <= a, y <= b, z >= c",
];

/// Conditions under which tied tuples drop each other, so that a recursion would depend on its order.
const PREORDERS: [&str; 3] = ["x <= a", "x <= a, y >= b", "x > a; x = a, y >= b"];

fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let declarations = "
        .decl row(k: number, a: number, b: symbol, c: float)
        .decl edge(from: number, to: number, a: number, b: i64, c: number)
        .input row, edge\n";
    let mut facts = String::new();
    for _ in 0..150 {
        let [k, a, b, c] = [12, 6, 6, 4].map(|bound| rng.i32(0..bound));
        writeln!(facts, "row({k}, {}, \"{b}\", {}.5).", a - 3, c - 2).unwrap();
    }
    for _ in 0..45 {
        let [from, step, a, b, c] = [10, 3, 5, 5, 2].map(|bound| rng.i32(0..bound));
        writeln!(facts, "edge({from}, {}, {}, {}, {c}).", from + 1 + step, a - 1, b - 2).unwrap();
    }

    let mut rules = String::new();
    for (number, condition) in ORDERS.iter().chain(&PREORDERS).enumerate() {
        let r = format!("best{number}");
        writeln!(
            rules,
            ".decl {r}(k: number, a: number, b: symbol, c: float) .output {r}
             {r}(k, a, b, c) :- row(k, a, b, c).
             {r}(k, a, b, c) <= {r}(k, x, y, z) :- {condition}."
        )
        .unwrap();
    }
    for (number, condition) in ORDERS.iter().enumerate() {
        let r = format!("path{number}");
        writeln!(
            rules,
            ".decl {r}(k: number, a: number, b: i64, c: number) .output {r}
             {r}(0, 0, 0, 0).
             {r}(l, a + x, b + y, c + z) :- {r}(k, a, b, c), edge(k, l, x, y, z).
             {r}(k, a, b, c) <= {r}(k, x, y, z) :- {condition}."
        )
        .unwrap();
    }
    Sample::written(declarations, &rules, &facts)
}

#[test]
fn orders_on_columns_agree_with_the_reference_evaluator() {
    seeds(1).map(sample).for_each(assert_sample);
}

backfix::datalog! {
    struct Tables;
    .decl knapsack(item: number, load: number, worth: number)
    knapsack(0, 0, 0).
    knapsack(i + 1, l, v) :- knapsack(i, l, v), i < 60.
    knapsack(i + 1, l + w, v + i * i * 37 % 101) :-
        knapsack(i, l, v), i < 60, w = 1 + i * i * 53 % 97, l + w < 1000.
    knapsack(i, l, a) <= knapsack(i, l, b) :- a < b.

    // The nodes from 1000 on are first reached by the longest way.
    .decl distance(node: number, length: number, from: number)
    distance(0, 0, 0).
    distance(x + 1, d + 1, x) :- distance(x, d, _), x < 500.
    distance(y, d + 2000 - 2 * x, x) :-
        distance(x, d, _), x < 500, x % 25 = 0, y = range(1000, 2000).
    distance(y + 1000, d + 1, y) :- distance(y, d, _), y >= 1000, y < 20000.
    distance(x, a, _) <= distance(x, b, _) :- b < a.

    // Longest paths, along edges that ascend in one column and descend in the other.
    .decl up(task: number, time: number)
    .decl down(job: number, task: number, time: number)
    up(t, 1) :- t = range(0, 1000).
    up(t + k, time + 2 * k - k / 2) :- up(t, time), k = range(1, 4), t + k < 1000.
    up(t, early) <= up(t, late) :- early < late.
    down(t % 2, t, 1) :- t = range(0, 1000).
    down((t - k) % 2, t - k, time + 1) :- down(_, t, time), k = range(1, 4), t >= k.
    down(j, t, early) <= down(j, t, late) :- early < late.
    .output knapsack, distance, up, down
}

#[test]
fn recursions_go_in_an_order_that_wastes_little() {
    let mut tables = Tables::new();
    let results = tables.run_with(&Options::new().threads(1).profile(true)).unwrap();
    for (relation, size, multiple) in [
        ("knapsack", results.knapsack().len(), 3),
        ("distance", results.distance().len(), 3),
        ("up", results.up().len(), 40),
        ("down", results.down().len(), 40),
    ] {
        let rules = results.profile().unwrap().rules.iter().filter(|it| it.relation == relation);
        let derived: usize = rules.map(|rule| rule.tuples).sum();
        assert!(
            (size - 1..multiple * size).contains(&derived),
            "{derived} for {size} in {relation}"
        );
    }
    assert!(results.distance().contains((20_999, 1544, 19_999)));
    assert!(results.up().contains((999, 1999)) && results.down().contains((0, 0, 1000)));
}

//! What must not depend on the number of threads, or on their timing.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::panic::{self, AssertUnwindSafe};

use backfix::Options;
use fastrand::Rng;

use crate::batch::{Batch, Mode};

/// Every relation shows the ids of values that rules have created: in joins that threads divide,
/// in independent strata, in nested records, in rounds and in a propagation.
const SHOWING_IDS: &str = r#"
.type Path = [last: symbol, rest: Path]
.decl edge(from: number, to: number)
edge(x, (x * x + k) % 40) :- x = range(0, 50), k = range(1, 4).

.decl left, right(node: number, text: symbol)
left(x, cat("n", to_string(y * z))) :- edge(x, y), edge(y, z).
right(x, cat("n", to_string(y + z))) :- edge(y, x), edge(z, y), cat("m", to_string(z)) != "m3".
.decl path(node: number, length: number, path: Path)
path(x, 0, [text, [cat(text, "!"), nil]]) :- left(x, text), x < 4.
path(y, n + 1, [text, rest]) :- path(x, n, rest), n < 2, edge(x, y), right(y, text), n < 1 + y % 2.
.decl spelt(origin: number, text: symbol, node: number)
spelt(x, "", x) :- edge(x, _), x < 5.
spelt(o, cat(text, to_string(y)), y) :- spelt(o, text, x), edge(x, y), strlen(text) < 4.

.decl ids(text: symbol, id: number)
ids(t, ord(t)) :- left(_, t); right(_, t); spelt(_, t, _).
.decl path_ids(path: Path, id: number)
path_ids(p, ord(p)) :- path(_, _, p).
.decl chosen(node: number, text: symbol) choice-domain node
chosen(x, cat(a, b)) :- left(x, a), right(x, b).
.output ids, path_ids, chosen
"#;

#[test]
fn ids_depend_neither_on_threads_nor_on_orders() {
    let batch = Batch::build(Vec::new(), SHOWING_IDS);
    let outputs = |threads, stress| {
        batch.run(Mode { threads, stress }, &[], &[0]);
        ["ids.csv", "path_ids.csv", "chosen.csv"]
            .map(|name| fs::read_to_string(batch.path(name)).unwrap())
    };
    let alone = outputs(1, None);
    for text in &alone[..2] {
        let ids = BTreeSet::from_iter(text.lines().map(|row| row.split('\t').next_back()));
        assert!(ids.len() > 100 && ids.len() == text.lines().count());
    }
    for stress in 0..8 {
        assert!(outputs(1 + stress % 4, Some(stress)) == alone, "with the stress {stress}");
    }
}

fn checked(node: i32) -> i32 {
    assert!(node >= 0, "a negative node");
    node
}

backfix::datalog! {
    struct Labels;
    .functor checked(node: number): number
    .type Hop = [from: symbol, to: symbol]
    .decl edge(from: number, to: number)
    .input edge

    .decl forward, backward(node: number, label: symbol)
    .decl hop(node: number, hop: Hop)
    .decl reached(from: number, to: number)
    .output forward, backward, hop, reached
    forward(x, cat("n", to_string(y + z))) :- edge(x, y), edge(y, z).
    backward(@checked(z), cat("n", to_string(x * y))) :- edge(x, y), edge(y, z).
    hop(x, [a, b]) :- forward(x, a), backward(x, b).
    reached(x, y) :- edge(x, y), x < y.
    reached(x, z) :- reached(x, y), edge(y, z), y < z, x != z.
}

fn random_edges() -> Vec<(i32, i32)> {
    let mut rng = Rng::with_seed(2);
    (0..24_000).map(|_| (rng.i32(0..16_000), rng.i32(0..16_000))).collect()
}

#[test]
fn rows_come_in_the_same_order_in_each_run() {
    let edges = random_edges();
    let run = || {
        let mut labels = Labels::new();
        labels.extend_edge(edges.iter().copied());
        let results = labels.run_with(&Options::new().threads(3)).unwrap();
        let forward = Vec::from_iter(results.forward().iter().map(|(x, it)| (x, it.to_owned())));
        (forward, Vec::from_iter(results.hop()), Vec::from_iter(results.reached()))
    };
    let first = run();
    assert!((0..3).all(|_| run() == first));

    let mut successors = BTreeMap::<i32, Vec<i32>>::new();
    edges.iter().for_each(|&(from, to)| successors.entry(from).or_default().push(to));
    let expected = edges.iter().flat_map(|&(x, y)| {
        successors.get(&y).into_iter().flatten().map(move |z| (x, format!("n{}", y + z)))
    });
    assert!(BTreeSet::from_iter(first.0) == expected.collect());
}

#[test]
fn the_facts_outlive_a_panic_in_one_of_several_strata() {
    let mut labels = Labels::new();
    labels.extend_edge(random_edges());
    labels.extend_edge([(1, 2), (2, -3)]);
    let facts = labels.edge().len();
    let options = Options::new().threads(2);
    assert!(panic::catch_unwind(AssertUnwindSafe(|| labels.run_with(&options).is_ok())).is_err());

    assert_eq!(labels.edge().len(), facts);
    labels.remove_edge(2, -3);
    labels.insert_edge(2, 3);
    assert!(labels.run_with(&options).unwrap().backward().contains((3, "n2")));
}

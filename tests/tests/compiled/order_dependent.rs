//! `choice-domain`, `.limitsize`, `autoinc` and `ord`, whose results depend on the order of
//! evaluation. What is asserted holds in any order.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::batch::{Batch, Mode};

const NODES: i32 = 60;

const RULES: &str = r#"
.decl edge(from: number, to: number)
edge(x, (x * x + k) % 50) :- x = range(0, 60), k = range(1, 4).

.decl next(from: number, to: number) choice-domain from
next(x, y) :- edge(x, y).
.decl matched(from: number, to: number) choice-domain from, to
matched(x, y) :- edge(x, y).
.decl route(from: number, via: number, to: number) choice-domain (from, to)
route(x, y, z) :- edge(x, y), edge(y, z).
.decl parent(node: number, parent: number) choice-domain node
parent(0, -1).
parent(y, x) :- parent(x, _), edge(x, y).

.decl counted, doubled, unhindered(n: number)
counted(0).  counted(n + 1) :- counted(n).
doubled(1).  doubled(2 * n + bit) :- doubled(n), bit = range(0, 2).
unhindered(0).  unhindered(n + 1) :- unhindered(n), n < 4.
.limitsize counted(n=10)
.limitsize doubled(n=20)
.limitsize unhindered(n=100)

.decl numbered(from: number, to: number, id: number)
numbered(x, y, autoinc()) :- edge(x, y), x < 30.
numbered(x, y, id) :- edge(x, y), x >= 30, id = autoinc().

.type Pair = [from: number, to: number]
.decl name(node: number, text: symbol)
.decl pair(pair: Pair)
.decl name_ord(node: number, ord: number)
.decl pair_ord(from: number, to: number, ord: number)
name(x, cat("node ", to_string(x))) :- edge(x, _).
pair([x, y]) :- edge(x, y).
// Each value gets its number twice, by different ways.
name_ord(x, ord(text)) :- name(x, text).
name_ord(x, ord(cat("no", "de ", to_string(x)))) :- edge(x, _).
pair_ord(x, y, ord(p)) :- pair(p), p = [x, y].
pair_ord(x, y, ord(as([x, y], Pair))) :- edge(x, y).

.output next, matched, route, parent, counted, doubled, unhindered, numbered, name_ord, pair_ord
"#;

type Rows = BTreeSet<Vec<i32>>;

fn edges() -> Rows {
    (0..NODES).flat_map(|x| (1..4).map(move |k| vec![x, (x * x + k) % 50])).collect()
}

fn project(rows: &Rows, columns: &[usize]) -> Rows {
    rows.iter().map(|row| columns.iter().map(|&column| row[column]).collect()).collect()
}

fn column(values: impl Iterator<Item = i32>) -> Rows {
    values.map(|value| vec![value]).collect()
}

/// Asserts that `chosen` takes as many `candidates` as it can, no two of which agree on a domain.
#[track_caller]
fn assert_choice(chosen: &Rows, candidates: &Rows, domains: &[&[usize]]) {
    assert!(chosen.is_subset(candidates));
    for domain in domains {
        assert_eq!(project(chosen, domain).len(), chosen.len(), "two rows agree on {domain:?}");
    }
    for candidate in candidates {
        let agrees =
            |row: &Vec<i32>| domains.iter().any(|it| it.iter().all(|&at| row[at] == candidate[at]));
        assert!(chosen.iter().any(agrees), "nothing excludes {candidate:?}");
    }
}

/// Asserts that `rows` give each of `keys` one number, in their last column, and no two the same.
#[track_caller]
fn assert_numbering(rows: &Rows, keys: &Rows) {
    let width = keys.first().unwrap().len();
    assert_eq!(project(rows, &Vec::from_iter(0..width)), *keys);
    assert_eq!(rows.len(), keys.len(), "a key has two numbers");
    assert_eq!(project(rows, &[width]).len(), keys.len(), "two keys have one number");
}

/// Asserts that `parents` is a tree of edges that spans all that node 0 reaches.
fn assert_spanning_tree(parents: &Rows, edges: &Rows) {
    let parent_of: BTreeMap<_, _> = parents.iter().map(|row| (row[0], row[1])).collect();
    let mut candidates = project(edges, &[1, 0]);
    candidates.retain(|row| parent_of.contains_key(&row[1]));
    candidates.insert(vec![0, -1]);
    assert_choice(parents, &candidates, &[&[0]]);
    for node in parent_of.keys() {
        let ancestors = std::iter::successors(Some(node), |node| parent_of.get(node));
        assert!(ancestors.take(parents.len() + 1).any(|&it| it == -1), "{node} is in a cycle");
    }
}

#[test]
fn results_are_those_of_some_order() {
    let batch = Batch::build(Vec::new(), RULES);
    let read = |name: &str| -> Rows {
        let text = fs::read_to_string(batch.path(&format!("{name}.csv"))).unwrap();
        text.lines().map(|row| row.split('\t').map(|it| it.parse().unwrap()).collect()).collect()
    };
    let edges = edges();
    let steps = edges.iter().flat_map(|first| edges.iter().map(move |second| (first, second)));
    let routes = steps.filter(|(a, b)| a[1] == b[0]).map(|(a, b)| vec![a[0], a[1], b[1]]).collect();
    for (threads, stress) in [(1, None), (2, None), (2, Some(0)), (3, Some(1))] {
        batch.run(Mode { threads, stress }, &[], &[0]);
        assert_choice(&read("next"), &edges, &[&[0]]);
        assert_choice(&read("matched"), &edges, &[&[0], &[1]]);
        assert_choice(&read("route"), &routes, &[&[0, 2]]);
        assert_spanning_tree(&read("parent"), &edges);

        // A recursion stops after the round in which it reaches its limit.
        assert_eq!(read("counted"), column(0..10));
        assert_eq!(read("doubled"), column(1..32));
        assert_eq!(read("unhindered"), column(0..5));

        assert_numbering(&read("numbered"), &edges);
        assert_numbering(&read("name_ord"), &column(0..NODES));
        assert_numbering(&read("pair_ord"), &edges);
    }
}

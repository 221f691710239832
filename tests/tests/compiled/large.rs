//! Paths that only larger data takes, against plain Rust.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use backfix::Options;
use fastrand::Rng;

backfix::datalog! {
    struct Graphs;
    .decl edge(from: number, to: number, length: number)
    .input edge

    .decl distance(node: number, length: number)
    .output distance
    distance(0, 0).
    distance(y, d + w) :- distance(x, d), edge(x, y, w).
    distance(x, a) <= distance(x, b) :- b < a.

    // One flows, and the other, which tests its first column, takes rounds.
    .decl path, detour(from: number, to: number)
    .output path, detour
    path(x, y) :- edge(x, y, 1).
    path(x, z) :- path(x, y), edge(y, z, 1).
    detour(x, y) :- edge(x, y, 1), x != y.
    detour(x, z) :- detour(x, y), edge(y, z, 1), x != z.
}

backfix::datalog! {
    struct Visits;
    .pragma "transactions"
    .type Badge = [name: symbol, next: Badge]
    .decl present(name: symbol, badge: Badge)
    .input present
    .decl named(name: symbol)
    .output named
    named(name) :- present(_, [name, _]).
    named("staff") :- present(_, nil).
}

type Edges = BTreeMap<i32, Vec<(i32, i32)>>;

/// The distances from `source`, over edges no longer than `longest`.
fn distances(edges: &Edges, source: i32, longest: i32) -> BTreeMap<i32, i32> {
    let (mut found, mut queue) = (BTreeMap::new(), BinaryHeap::from([Reverse((0, source))]));
    while let Some(Reverse((distance, node))) = queue.pop() {
        if found.get(&node).is_none_or(|&known| distance < known) {
            found.insert(node, distance);
            let steps =
                edges.get(&node).into_iter().flatten().filter(|&&(_, length)| length <= longest);
            queue.extend(steps.map(|&(to, length)| Reverse((distance + length, to))));
        }
    }
    found
}

#[test]
fn shortest_paths_and_closures_of_thousands_of_nodes_are_right() {
    let (mut rng, mut edges, mut graphs) = (Rng::with_seed(1), Edges::new(), Graphs::new());
    for _ in 0..30_000 {
        let [from, to] = [(); 2].map(|()| rng.i32(-1500..1500) * 1009);
        let length = rng.i32(1..11);
        edges.entry(from).or_default().push((to, length));
        graphs.insert_edge(from, to, length);
    }
    let mut paths = BTreeSet::new();
    for (&from, steps) in &edges {
        for &(next, _) in steps.iter().filter(|&&(_, length)| length == 1) {
            paths.extend(distances(&edges, next, 1).into_keys().map(|to| (from, to)));
        }
    }
    assert!(paths.len() > 10_000);
    for threads in [1, 2] {
        let mut graphs = graphs.clone();
        let results = graphs.run_with(&Options::new().threads(threads)).unwrap();
        assert!(BTreeMap::from_iter(results.distance()) == distances(&edges, 0, i32::MAX));
        assert!(BTreeSet::from_iter(results.path()) == paths);
        assert!(
            BTreeSet::from_iter(results.detour())
                .iter()
                .eq(paths.iter().filter(|(from, to)| from != to))
        );
    }
}

#[test]
fn facts_survive_when_unused_values_are_dropped() {
    let badge = |name: &str, next| Some(VisitsBadge { name: name.to_owned(), next });
    let resident = || badge("resident", badge("spare", None).map(Box::new));
    let mut visits = Visits::new();
    visits.transaction().commit().unwrap();

    let visitors = Vec::from_iter((0..70_000).map(|number| format!("visitor {number}")));
    visits.extend_present(visitors.iter().map(|name| (name.as_str(), None)));
    visits.insert_present("Kim", resident());
    let mut leaving = visits.transaction();
    visitors.iter().for_each(|name| _ = leaving.remove_present(name, None));
    assert!(leaving.commit().unwrap().named().removed.iter().eq(["staff"]));

    let mut arriving = visits.transaction();
    arriving.insert_present("Lee", badge("guest", None));
    assert!(arriving.commit().unwrap().named().inserted.iter().eq(["guest"]));
    assert!(visits.present().contains(("Kim", resident())));
    assert!(visits.results().unwrap().named().contains("resident"));
}

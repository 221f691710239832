//! Joins through fields, computed values and ranges do work in step with their data.

use std::cell::Cell;

use backfix::Options;

const N: i32 = 2000;
/// The most work of one join. Any of them would do several times as much if it scanned.
const MOST_WORK: u64 = 100 * N as u64;

backfix::datalog! {
    struct Searches;
    .decl size(n: number)
    .input size
    .decl index(i: number)
    index(i) :- size(n), i = range(0, n).

    .type Term = Leaf { v: number } | Sum { l: Term, r: Term }
    .decl term(i: number, e: Term)
    .decl value(e: Term, v: number)
    term(0, $Leaf(0)).
    term(i + 1, $Sum(e, $Leaf(i))) :- term(i, e), index(i).
    value($Leaf(0), 0).
    value(e, x + y) :- term(_, e), e = $Sum(l, $Leaf(y)), value(l, x).

    .decl block(at: number, size: number)
    .decl live(address: number)
    block(10 * i, 5) :- index(i).
    live(1).
    live(at + 11) :- live(a), block(at, size), at <= a, a < at + size.

    .decl name(text: symbol)
    .decl within(text: symbol, prefix: symbol)
    name(cat("a long start ", to_string(i))) :- index(i).
    within(x, p) :- name(x), name(p), substr(x, 0, strlen(p)) = p.

    .decl halves, near, overlap, rank, total, rival(a: number, b: number)
    halves(a, b) :- index(a), block(b, _), a / 2 = b / 20.
    near(a, b) :- index(a), block(b, _), b < a, a - b < 3.
    overlap(a, b) :- block(a, _), block(b, size), max(a, b) < min(a + 12, b + size).
    rank(a, n) :- index(a), n = count : { block(b, _), b < 10 * a }.
    total(a, s) :- index(a), s = sum size : { block(b, size), b < 10 * a }.
    rival(a, m) :- block(a, _), m = max b + size : { block(b, size), b != a }.

    .decl mask(network: number, shift: number)
    .decl routed(address: number, network: number)
    mask(i, 1 + i % 2) :- index(i).
    routed(a, network) :- index(a), mask(network, shift), a bshr shift = network.

    .decl walk(i: number, sum: number)
    walk(0, 0).
    walk(i + 1, s + n) :- walk(i, s), index(i), k = i % 2, n = count : { mask(j, k + 1), index(j + 1) }.

    // The set of all that is visited is hashed while it grows.
    .decl visited, accompanied(at: number)
    .decl next(at: number, other: number)
    visited(0).
    visited((x + 7919000) % (1000 * n)) :- visited(x), size(n).
    visited(y) :- next(_, y), y < 0.
    next(x, y) :- visited(x), visited(y), x < y, y <= x + 1000.
    accompanied(x) :- visited(x), visited(y), x != y.

    .decl mass(m: float)
    .decl alike(m: float, other: float)
    mass(to_float(i) / 2.0) :- index(i).
    alike(m, k) :- mass(m), mass(k), m - k <= 0.5, k - m < 0.5.

    .output next, accompanied, alike
    .output value, live, within, halves, near, overlap, rank, total, rival, routed, walk
}

#[test]
fn no_join_scans_for_its_partners() {
    let mut searches = Searches::new();
    searches.insert_size(N);
    let results = searches.run_with(&Options::new().threads(1).profile(true)).unwrap();
    for (join, work) in results.profile().unwrap().work_of_orders() {
        assert!(work <= MOST_WORK, "{work} for `{join}`");
    }

    let n = N as usize;
    assert_eq!(results.value().iter().map(|(_, sum)| sum).max(), Some(N * (N - 1) / 2));
    assert_eq!(results.live().len(), n + 1);
    let digits = (0..N).map(|i| i.to_string().len());
    assert_eq!(results.within().len(), digits.sum::<usize>());
    assert_eq!(results.halves().len(), 2 * n);
    assert_eq!(results.near().len(), n / 5);
    assert_eq!(results.overlap().len(), 2 * n - 1);
    assert!(results.rank().len() == n && results.rank().iter().all(|(a, rank)| rank == a));
    assert!(results.total().len() == n && results.total().iter().all(|(a, sum)| sum == 5 * a));
    let best = |a| if a == 10 * (N - 1) { 10 * N - 15 } else { 10 * N - 5 };
    assert!(results.rival().len() == n && results.rival().iter().all(|(a, m)| m == best(a)));
    let routes = (0..N).flat_map(|a| [(1, a >> 1), (2, a >> 2)]).filter(|&(s, i)| s == 1 + i % 2);
    assert_eq!(results.routed().len(), routes.count());
    assert_eq!([results.next().len(), results.accompanied().len()], [n - 1, n]);
    assert_eq!(results.alike().len(), 2 * n - 1);
    assert!(results.walk().contains((N, N / 2 * (N - 1))));
}

backfix::datalog! {
    struct Calls;
    .pragma "transactions"
    .functor share(x: number): number
    .decl item(kind: number, x: number)
    .decl wanted, allowed(v: number)
    .input item, wanted, allowed

    .decl shares, found, of_kind, of_allowed(v: number)
    .output shares, found, of_kind, of_allowed
    shares(@share(x)) :- item(1, x), x > 0.
    found(x) :- wanted(v), item(_, x), x > 0, v = @share(x).
    of_kind(x) :- wanted(v), item(2, x), v = @share(x).
    // No index on `item` can know of this guard.
    of_allowed(x) :- allowed(k), item(k, x), v = @share(x), wanted(v).
}

thread_local! {
    static CALLS: Cell<i32> = const { Cell::new(0) };
}

/// Panics for 0.
fn share(x: i32) -> i32 {
    CALLS.set(CALLS.get() + 1);
    N * N / x
}

#[test]
fn an_index_on_a_function_calls_it_behind_its_guards_and_follows_changes() {
    let mut calls = Calls::new();
    calls.extend_item((0..N).map(|x| (1, x)).chain((1..N).map(|x| (2, x))).chain([(3, 5)]));
    calls.extend_wanted((1..N).step_by(2).map(|x| N * N / x));
    calls.insert_allowed(3);
    let results = calls.run_with(&Options::new().threads(1)).unwrap();
    assert_eq!([results.found().len(), results.of_kind().len()], [N as usize / 2; 2]);
    assert!(results.of_allowed().contains(5));

    for x in (2..200).step_by(2) {
        let before = CALLS.get();
        let mut transaction = calls.transaction();
        transaction.remove_item(1, x + 1);
        transaction.insert_wanted(N * N / x);
        transaction.insert_item(1, -x);
        transaction.commit().unwrap();
        // The first few commits build the indexes.
        assert!(x < 100 || CALLS.get() - before < 50, "{} calls", CALLS.get() - before);

        let results = calls.results().unwrap();
        assert!(results.found().contains(x) && results.of_kind().contains(x));
        assert!(
            results.shares().contains(N * N / x) && !results.shares().contains(N * N / (x + 1))
        );
    }
}

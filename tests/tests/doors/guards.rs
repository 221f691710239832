//! Users' functions are called only on values that satisfy their guards. These panic on all others.

use fastrand::Rng;

use crate::sorted;

backfix::datalog! {
    struct Guarded;
    .pragma "transactions"

    .functor nonzero(b: number): bool
    .functor div(a: number, b: number): number
    .functor item(i: number): number
    .functor digits(i: number): many number

    .decl pair, kind, edge(a: number, b: number)
    .decl wanted, local, banned(a: number)
    .input pair, kind, edge, wanted, local, banned
    .decl quotient, late, items, allowed, spelt, unlisted, total(a: number)
    .decl walk, route(from: number, to: number)
    .output quotient, late, items, allowed, spelt, unlisted, total, walk
    .why items

    quotient(@div(a, b)) :- pair(a, b), @nonzero(b).
    late(q) :- b != 0, q = @div(a, b), pair(a, b).
    items(@item(i)) :- wanted(i), kind(i, k), local(k).
    allowed(v) :- wanted(i), !banned(i), v = @item(i).
    spelt(d) :- wanted(i), kind(i, k), local(k), d = @digits(i).
    unlisted(i) :- wanted(i), !banned(i), !local(@item(i)).
    total(s) :- s = sum @item(i) : { wanted(i), kind(i, k), local(k) }.
    walk(a, b) :- edge(a, b).
    walk(a, c) :- walk(a, b), !banned(b), @item(b) > 0, edge(b, c).
    route(a, b) :- edge(a, b).
    route(a, c) :- edge(a, b), !banned(b), @item(b) > 0, route(b, c).

    // In these, the first guards have nothing to do with the argument.
    .decl matched, never(a: number)
    .decl spread(from: number, to: number)
    .output matched, never, spread
    matched(w) :- pair(v, w), w != 0, wanted(i), !banned(i), v = @item(i) - 4.
    never(v) :- pair(_, w), w > 100, wanted(i), v = @item(i).
    spread(a, b) :- edge(a, b).
    spread(a, c) :- spread(a, b), wanted(i), !banned(i), b = @item(i) - 9, edge(b, c).

    .query ratio(a, b) -> (q) :- pair(a, b), @nonzero(b), q = @div(a, b).
    .query lookup(i) -> (v) :- kind(i, k), local(k), v = @item(i).
    .query reach(a) -> (b) :- route(a, b).
}

fn nonzero(b: i32) -> bool {
    b != 0
}

fn div(a: i32, b: i32) -> i32 {
    a / b
}

fn item(i: i32) -> i32 {
    [10, 21, 32][i as usize]
}

fn digits(i: i32) -> [i32; 2] {
    [item(i) / 10, item(i) % 10]
}

/// Items 0 to 2 exist. Each other one is banned, and of a kind that is not local.
fn facts() -> Guarded {
    let mut facts = Guarded::new();
    facts.extend_pair([(6, 3), (5, 0), (8, 2)]);
    facts.extend_wanted([0, 2, 7, 9]);
    facts.extend_kind([(0, 1), (1, 1), (2, 1), (7, 2), (9, 3)]);
    facts.extend_local([1, 10]);
    facts.extend_banned([7, 9]);
    facts.extend_edge([(0, 1), (1, 7), (7, 2), (1, 2), (2, 9)]);
    facts
}

#[test]
fn functions_see_only_what_their_guards_accept() {
    let mut facts = facts();
    let results = facts.run().unwrap();
    assert_eq!(sorted(results.quotient()), [2, 4]);
    assert_eq!(sorted(results.late()), [2, 4]);
    assert_eq!(sorted(results.items()), [10, 32]);
    assert_eq!(sorted(results.allowed()), [10, 32]);
    assert_eq!(sorted(results.spelt()), [0, 1, 2, 3]);
    assert_eq!(sorted(results.unlisted()), [2]);
    assert_eq!(sorted(results.total()), [42]);
    assert_eq!(sorted(results.matched()), [3]);
    assert!(results.never().is_empty());
    assert_eq!(sorted(results.spread()), [(0, 1), (0, 2), (0, 7), (1, 2), (1, 7), (2, 9), (7, 2)]);

    assert_eq!(sorted(&results.ratio(6, 3).unwrap()), [2]);
    assert!(results.ratio(5, 0).unwrap().is_empty() && results.ratio(1, 0).unwrap().is_empty());
    assert_eq!(sorted(&results.lookup(1).unwrap()), [21]);
    assert!(results.lookup(7).unwrap().is_empty() && results.lookup(50).unwrap().is_empty());
    assert_eq!(sorted(&results.reach(0).unwrap()), [1, 2, 7, 9]);
    assert!(results.why_items(10).unwrap().to_string().contains("wanted(0)"));
    assert!(results.why_items(11).unwrap().to_string().contains("items(11)"));

    // Item 7 is wanted only before, and local and allowed only after. Item 9 stays banned.
    let mut transaction = facts.transaction();
    transaction.remove_wanted(7);
    transaction.insert_local(2);
    transaction.remove_kind(7, 2);
    transaction.remove_edge(1, 7);
    transaction.remove_banned(7);
    transaction.remove_wanted(9);
    transaction.remove_wanted(0);
    transaction.insert_wanted(1);
    transaction.remove_pair(5, 0);
    transaction.remove_pair(6, 3);
    transaction.insert_pair(1, 0);
    transaction.insert_banned(2);
    transaction.commit().unwrap();
    let results = facts.results().unwrap();
    assert_eq!(sorted(results.quotient()), [4]);
    assert_eq!(sorted(results.late()), [4]);
    assert_eq!(sorted(results.items()), [21, 32]);
    assert_eq!(sorted(results.allowed()), [21]);
    assert_eq!(sorted(results.spelt()), [1, 2, 3]);
    assert_eq!(sorted(results.unlisted()), [1]);
    assert_eq!(sorted(results.total()), [53]);
    assert_eq!(sorted(&results.reach(0).unwrap()), [1, 2]);
}

/// Random facts in which each item that passes its guards exists, though a mix of two such states
/// need not be so.
fn random_facts(rng: &mut Rng) -> Guarded {
    let mut facts = Guarded::new();
    let local = rng.i32(0..3);
    facts.insert_local(local);
    for i in 0..6 {
        let kind = rng.i32(0..3);
        let is_wanted = rng.bool();
        let is_reached = rng.bool();
        facts.insert_pair(12, rng.i32(0..5));
        facts.extend_wanted(is_wanted.then_some(i));
        facts.extend_edge(is_reached.then(|| (rng.i32(0..6), i)));
        facts.extend_kind((i < 3 || kind != local).then_some((i, kind)));
        facts
            .extend_banned((if i < 3 { rng.bool() } else { is_wanted || is_reached }).then_some(i));
    }
    facts
}

#[test]
fn transactions_do_not_mix_the_guards_of_two_states() {
    let outputs = |it: GuardedResults<'_>| {
        let numbers = [
            it.quotient(),
            it.late(),
            it.matched(),
            it.items(),
            it.allowed(),
            it.spelt(),
            it.unlisted(),
            it.total(),
        ];
        (numbers.map(sorted), sorted(it.walk()))
    };
    let mut rng = Rng::with_seed(0);
    let mut kept = Guarded::new();
    for _ in 0..200 {
        let old = kept.clone();
        let mut new = random_facts(&mut rng);
        let mut transaction = kept.transaction();
        old.pair().iter().for_each(|(a, b)| _ = transaction.remove_pair(a, b));
        old.kind().iter().for_each(|(a, b)| _ = transaction.remove_kind(a, b));
        old.edge().iter().for_each(|(a, b)| _ = transaction.remove_edge(a, b));
        old.wanted().iter().for_each(|a| _ = transaction.remove_wanted(a));
        old.local().iter().for_each(|a| _ = transaction.remove_local(a));
        old.banned().iter().for_each(|a| _ = transaction.remove_banned(a));
        new.pair().iter().for_each(|(a, b)| _ = transaction.insert_pair(a, b));
        new.kind().iter().for_each(|(a, b)| _ = transaction.insert_kind(a, b));
        new.edge().iter().for_each(|(a, b)| _ = transaction.insert_edge(a, b));
        new.wanted().iter().for_each(|a| _ = transaction.insert_wanted(a));
        new.local().iter().for_each(|a| _ = transaction.insert_local(a));
        new.banned().iter().for_each(|a| _ = transaction.insert_banned(a));
        transaction.commit().unwrap();
        assert_eq!(outputs(kept.results().unwrap()), outputs(new.run().unwrap()));
    }
}

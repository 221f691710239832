//! Aggregates that transactions update, rather than compute again.

use std::cell::Cell;
use std::fmt::Write;

use backfix_tests::random::{Sample, seeds};
use fastrand::Rng;

use crate::transactions::assert_transactions;

const INPUTS: &str = "
.decl sale(id: number, shop: symbol, price: number)
.decl weight(id: number, grams: f64)
.decl shop(name: symbol, region: number)
.decl void(id: number, why: number)
.input sale, weight, shop, void
";

const RULES: &str = r#"
.decl takings(shop: symbol, sales: number, total: number, least: number, most: number)
takings(s, n, t, l, m) :-
    shop(s, _), n = count : sale(_, s, _), t = sum p : sale(_, s, p),
    l = min p : sale(_, s, p), m = max p : sale(_, s, p).

.decl average(shop: symbol, price: float, threes: number)
average(s, a, n) :- sale(_, s, _), a = mean p : sale(_, s, p), n = count : sale(_, s, 3).

// The bits of a sum, in parts that a number holds.
.decl shipped(region: number, high: u16, low: u16)
shipped(r, to_unsigned(bits bshr 48), to_unsigned(bits band 0xffff)) :-
    shop(_, r), g = sum w : { shop(s, r), sale(i, s, _), weight(i, w) }, bits = as(g, u64).

.decl valid(shop: symbol, total: u8, last: i64)
valid(s, t, l) :-
    shop(s, _), t = sum as(to_unsigned(600 / p), u8) : { sale(i, s, p), !void(i, _) },
    l = max as(to_number(i - strlen(s)), i64) : { sale(i, s, _), forall w: (void(i, w) -> w > 1) }.

.decl rank(id: number, place: number)
rank(i, n) :- void(i, _), sale(i, _, p), n = count : { sale(_, _, q), q > p }.

.decl pairs, busiest, dearest(n: number)
pairs(n) :- n = count : { sale(i, s, p), sale(j, s, p), i < j }.
busiest(m) :- m = max n : { shop(s, _), n = count : sale(_, s, _) }.
dearest(i) :- p = max q : sale(i, _, q), p > 0.

.decl above(shop: symbol, n: number)
above(s, n) :- shop(s, _), l = min p : sale(_, s, p), n = count : { sale(_, s, q), q > l + 1 }.
.decl quiet(region: number)
quiet(r) :- shop(_, r), forall s: (shop(s, r) -> count : sale(_, s, _) < 6).

.decl walk(id: number, total: number)
walk(0, 0).
walk(j, (t + n) % 5) :- walk(i, t), void(i, j), n = count : sale(j, _, _).

.decl top, first, cheap(id: number, shop: symbol, price: number)
top(i, s, p) :- sale(i, s, p).
top(_, s, p) <= top(_, s, q) :- p < q.
first(i, s, p) :- sale(i, s, p), !void(i, _).
first(i, s, p) <= first(j, t, p) :- t < s; t = s, j > i.
cheap(i, s, p) :- top(i, s, p); first(i, s, p).
cheap(_, _, p) <= cheap(_, _, q) :- q < p.
.output top, first, cheap
.output takings, average, shipped, valid, rank, pairs, busiest, dearest, above, quiet, walk
"#;

fn sample(seed: u64) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let mut facts = String::from("void(0, 1).\n");
    for id in 0..14 {
        writeln!(facts, "sale({id}, \"{}\", {}).", rng.char('a'..='c'), rng.i32(-2..7)).unwrap();
        writeln!(facts, "weight({id}, {}e{}).", rng.i32(-99..999), rng.i32(-9..3)).unwrap();
    }
    for name in 'a'..='d' {
        writeln!(facts, "shop(\"{name}\", {}).", rng.u8(..2)).unwrap();
        writeln!(facts, "void({}, {}).", rng.u8(..6), rng.u8(..4)).unwrap();
    }
    Sample::written(INPUTS, RULES, &facts)
}

#[test]
fn updated_aggregates_match_fresh_evaluations() {
    seeds(1).for_each(|seed| assert_transactions(vec![sample(seed)], 300));
}

backfix::datalog! {
    struct Ledger;
    .pragma "transactions"
    .functor read(x: number): number total
    .decl entry(id: number, account: number, cents: number)
    .decl account(id: number, bank: number)
    .input entry, account

    .decl figures(bank: number, total: number, least: number, average: f64)
    .output figures
    figures(b, t, l, a) :-
        account(_, b),
        t = sum @read(c) : { entry(_, k, c), account(k, b) },
        l = min @read(c) : { entry(_, k, c), account(k, b) },
        a = mean x : { entry(_, k, c), account(k, b), x = as(to_float(@read(c)), f64) / 10 }.
    .constraint covered: figures(_, _, l, _) -> l >= 0.
}

thread_local! {
    static READS: Cell<i32> = const { Cell::new(0) };
}

fn read(x: i32) -> i32 {
    READS.set(READS.get() + 1);
    x
}

#[test]
fn a_large_group_is_read_once_even_if_its_minimum_goes_or_a_commit_is_rejected() {
    const N: i32 = 2000;
    let mut ledger = Ledger::new();
    ledger.extend_account([(0, 7), (1, 7)]);
    ledger.extend_entry((0..N).map(|id| (id, id % 2, id)));
    for id in 0..100 {
        let before = READS.get();
        let mut rejected = ledger.transaction();
        rejected.remove_entry(id, id % 2, id).insert_entry(N, 0, -1);
        assert!(rejected.commit().is_err());
        let mut accepted = ledger.transaction();
        accepted.remove_entry(id, id % 2, id);
        let figures = Vec::from_iter(accepted.commit().unwrap().results().figures().iter());
        assert!(id == 0 || READS.get() - before < 20, "{} reads", READS.get() - before);

        let left = id + 1..N;
        let average = left.clone().map(|it| f64::from(it) / 10.0).sum::<f64>() / left.len() as f64;
        assert_eq!(figures, [(7, left.sum(), id + 1, average)]);
    }
}

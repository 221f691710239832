//! Aggregates that transactions update, rather than compute again.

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

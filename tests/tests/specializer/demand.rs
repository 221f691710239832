//! Queries compute what they need and no more, and end where full evaluation does.

use super::Case;

/// Enough for a few tuples, and far too little for anything that reads `big` in full.
const BUDGET: u64 = 20_000;

/// `edge` is a short chain beside a long one, whose closure has half a million tuples.
const CHAINS: &str = "
    .decl edge, path(x: number, y: number)
    edge(1, 2). edge(2, 3). edge(3, 4). edge(4, 5).
    .decl big(x: number, y: number)
    big(x, x + 1) :- x = range(100, 1100).
    edge(x, y) :- big(x, y), ord(\"stored\") >= 0.
    path(x, y) :- edge(x, y).
    path(x, z) :- edge(x, y), path(y, z).";

fn with_chains(rules: &str) -> Case {
    Case::new(&format!("{CHAINS}\n{rules}"))
}

#[test]
fn demand_passes_through_negation() {
    let case = with_chains(".query q(a) -> (b) :- path(a, b), !path(b, 4).");
    assert_eq!(case.ask("q", &[1], BUDGET), ["4", "5"]);
}

#[test]
fn demand_passes_into_aggregates() {
    let case = with_chains(".query q(a) -> (b, n) :- edge(a, b), n = count : path(b, _).");
    assert_eq!(case.ask("q", &[1], BUDGET), ["2 3"]);
}

#[test]
fn demand_passes_through_a_negation_that_its_own_recursion_waits_for() {
    let case = with_chains(
        ".decl walk(x: number, y: number)
         walk(x, y) :- edge(x, y).
         walk(x, z) :- walk(x, y), edge(y, z), path(z, 5), !path(z, z).
         .query q(a) -> (b) :- walk(a, b).",
    );
    assert_eq!(case.ask("q", &[1], BUDGET), ["2", "3", "4"]);
}

#[test]
fn demand_passes_into_an_aggregate_whose_result_feeds_its_own_recursion() {
    let case = with_chains(
        ".decl cost(x: number, y: number, total: number)
         cost(x, x, 0) :- edge(x, _).
         cost(x, z, sum_so_far + n) :- cost(x, y, sum_so_far), edge(y, z), n = count : path(z, _).
         .query q(a) -> (b, total) :- cost(a, b, total).",
    );
    assert_eq!(case.ask("q", &[2], BUDGET), ["2 0", "3 2", "4 3", "5 3"]);
}

#[test]
fn a_recursion_that_only_a_negation_stops_still_ends() {
    let case = Case::new(
        ".decl stop(n: number)
         stop(7). stop(n + 7) :- stop(n), n < 30.
         .decl up(from: number, n: number)
         up(1, 1). up(8, 8).
         up(from, n + 1) :- up(from, n), !stop(n).
         .query q(from) -> (n) :- up(from, n), n > 12.",
    );
    assert_eq!(case.ask("q", &[8], BUDGET), ["13", "14"]);
}

#[test]
fn goals_do_not_grow_for_ever() {
    let case = Case::new(
        ".type List = [head: number, tail: List]
         .decl number, guard(x: number)
         number(9). guard(7). guard(8).
         guard(x) :- number(x), guard(x - 1).
         number(x) :- number(x + 1), guard(x).
         .decl list(x: List)
         list([1, [1, nil]]).
         list(x) :- list([1, x]).
         .decl text, word(x: symbol)
         text(\"1aa\"). word(\"1a\"). word(\"1\").
         word(x) :- text(x).
         text(x) :- text(cat(x, \"a\")), word(x).
         .query numbers(x) :- number(x).
         .query lists(x: number) :- list([x, nil]).
         .query texts(x: number) :- text(to_string(x)).",
    );
    for (query, inside, outside) in [("numbers", 7, 6), ("lists", 1, 2), ("texts", 1, 2)] {
        assert_eq!(case.ask(query, &[inside], BUDGET), [""]);
        assert_eq!(case.ask(query, &[outside], BUDGET), [""; 0]);
    }
}

const FIBONACCI: &str = "
    .decl fib(n: number, value: number)
    fib(0, 0). fib(1, 1).
    fib(n, a + b) :- fib(n - 1, a), fib(n - 2, b), n > 1.";

#[test]
fn the_caller_may_bind_what_a_rule_does_not() {
    let case = Case::new(&format!("{FIBONACCI} .query q(n) -> (value) :- fib(n, value)."));
    assert_eq!(case.ask("q", &[40], 10 * BUDGET), ["102334155"]);
}

#[test]
fn a_call_waits_for_the_values_that_it_needs() {
    let case = Case::new(&format!(
        "{FIBONACCI}
         .decl add(a: number, b: number, total: number)
         add(a, b, a + b).
         .query q(z) -> (a) :- add(b, c, a), add(z, z, c), fib(c, b).
         .query index(value) -> (n) :- fib(n, value), n = range(0, 20)."
    ));
    assert_eq!(case.ask("q", &[5], BUDGET), ["65"]);
    assert_eq!(case.ask("index", &[55], BUDGET), ["10"]);
}

#[test]
fn a_relation_that_needs_its_caller_can_be_negated_in_a_recursion() {
    let case = with_chains(&format!(
        "{FIBONACCI}
         .decl walk(x: number, y: number)
         walk(x, y) :- edge(x, y).
         walk(x, z) :- walk(x, y), edge(y, z), !fib(z + 1, 5).
         .query q(a) -> (b) :- walk(a, b)."
    ));
    assert_eq!(case.ask("q", &[1], BUDGET), ["2", "3"]);
}

#[test]
fn an_undefined_argument_changes_no_answer() {
    let case = Case::new(
        ".decl n, p(x: number)
         n(0). n(1). n(2). p(6).
         p(x / 2) :- p(x), n(x / 2 - 3).
         .query has(x) :- n(x), p(6 / x).
         .query lacks(x) :- n(x), !p(6 / x).",
    );
    for (query, x) in ["has", "lacks"].into_iter().flat_map(|query| [0, 1, 2].map(|x| (query, x))) {
        assert_eq!(case.ask(query, &[x], BUDGET), case.ask_in_full(query, &[x]));
    }
    assert_eq!(case.ask("has", &[1], BUDGET), [""]);
}

/// The fewest steps from node to node, and a shortcut.
const DISTANCES: &str = "
    .decl far(x: number, y: number, steps: number)
    far(x, y, 1) :- edge(x, y).
    far(x, z, n + 1) :- far(x, y, n), edge(y, z).
    far(x, y, a) <= far(x, y, b) :- b < a.
    edge(1, 3).";

#[test]
fn demand_enters_a_subsumption_by_a_column_that_passes_through() {
    let case = with_chains(&format!(
        "{DISTANCES}
         .query steps(x, y) -> (n) :- far(x, y, n).
         .query at(x, n) -> (y) :- far(x, y, n).
         .query via(x, y, z) -> (n) :- far(x, y, a), far(y, z, b), n = a + b."
    ));
    assert_eq!(case.ask("steps", &[1, 5], BUDGET), ["3"]);
    assert_eq!(case.ask("at", &[1, 2], BUDGET), ["4"]);
    assert_eq!(case.ask("via", &[1, 3, 5], BUDGET), ["3"]);
}

#[test]
fn a_relation_with_a_subsumption_may_leave_such_a_column_to_its_caller() {
    let case = with_chains(
        ".decl far(x: number, y: number, steps: number)
         far(x, x, 0).
         far(x, z, n + 1) :- far(x, y, n), (edge(y, z); edge(z, y)).
         far(x, y, a) <= far(x, y, b) :- b < a.
         .query steps(x) -> (y, n) :- far(x, y, n).",
    );
    assert_eq!(case.ask("steps", &[4], BUDGET), ["1 3", "2 2", "3 1", "4 0", "5 1"]);
}

#[test]
fn no_reader_sees_a_tuple_that_is_dropped_later() {
    let case = Case::new(
        ".decl road, far(x: number, y: number, km: number)
         .decl liked(km: number)
         road(1, 2, 9). road(1, 3, 1). road(3, 4, 1). road(4, 2, 1). road(2, 5, 9). liked(9).
         far(x, y, km) :- road(x, y, km), liked(_).
         far(x, z, a + b) :- far(x, y, a), road(y, z, b).
         far(x, y, a) <= far(x, y, b) :- b < a, liked(_).
         .decl tour(x: number, y: number)
         tour(x, x) :- road(x, _, _).
         tour(x, z) :- tour(x, y), far(y, z, km), liked(km).
         .query toured(x) -> (y) :- tour(x, y).
         .query into(y) -> (x, km) :- far(x, y, km).",
    );
    assert_eq!(case.ask("toured", &[1], BUDGET), ["1"]);
    for (query, town) in [("toured", 2), ("into", 2), ("into", 5)] {
        assert_eq!(case.ask(query, &[town], BUDGET), case.ask_in_full(query, &[town]));
    }
}

#[test]
fn demand_enters_an_equivalence_that_joins_derive() {
    let case = with_chains(
        ".decl same(x: number, y: number) eqrel
         same(x, z) :- edge(x, y), edge(y, z).
         .query left(x) -> (y) :- same(x, y).
         .query right(y) -> (x) :- same(x, y).
         .query both(x, y) :- same(x, y).",
    );
    assert_eq!(case.ask("left", &[5], BUDGET), ["1", "3", "5"]);
    assert_eq!(case.ask("right", &[2], BUDGET), ["2", "4"]);
    assert_eq!(case.ask("both", &[1, 2], BUDGET), [""; 0]);
    assert_eq!(case.ask("left", &[6], BUDGET), [""; 0]);
}

#[test]
fn a_relation_that_demand_cannot_enter_is_read_in_full() {
    let case = Case::new(
        ".decl same(a: number, b: number) eqrel
         same(10, 20). same(30, 20).
         .decl owner(thing: number, who: number) choice-domain thing
         owner(1, who) :- same(10, who).
         .query q(a) -> (b) :- same(a, b).
         .query owns(who) :- owner(1, who).",
    );
    assert_eq!(case.ask("q", &[10], BUDGET), ["10", "20", "30"]);
    assert_eq!([10, 20, 30].iter().flat_map(|&who| case.ask("owns", &[who], BUDGET)).count(), 1);
}

//! The shapes of plans. That plans give right answers is tested end to end.

use std::collections::BTreeSet;

use backfix_plan::lines;

use super::precompile::for_each_join;
use super::{Plan, Procedure, Sample};
use crate::check::from_text;
use crate::pipeline::{Product, plan};

const EDGES: &str = ".decl a, b, c(x: number, y: number) .input a, b, c
    .decl out(x: number, y: number) .output out ";

fn plan_of(rules: &str) -> Plan {
    let program = from_text("test.dl", &format!("{EDGES}{rules}")).unwrap();
    plan(program, Product::Library, &Sample::default()).unwrap()
}

#[track_caller]
fn assert_shows(rules: &str, expected: &str) {
    let plan = plan_of(rules).to_string();
    assert!(plan.contains(expected), "no `{expected}` in\n{plan}");
}

#[test]
fn a_closure_flows_whichever_way_it_is_written() {
    assert_shows(
        "out(x, y) :- a(x, y). out(x, z) :- out(x, y), a(y, z).",
        "propagation of sets\n  out({x}, y)",
    );
    assert_shows(
        "out(x, y) :- a(x, y). out(x, z) :- a(x, y), out(y, z).",
        "propagation of sets\n  out(x, {y})",
    );
}

#[test]
fn a_column_that_is_tested_does_not_flow() {
    assert_shows("out(x, y) :- a(x, y). out(x, z) :- out(x, y), a(y, z), x != z.", "in rounds");
}

#[test]
fn a_chain_is_gathered_link_by_link() {
    assert_shows("out(x, w) :- a(x, y), b(y, z), c(z, w).", "= collect\n");
}

#[test]
fn a_cycle_is_intersected() {
    assert_shows("out(x, z) :- a(x, y), b(y, z), c(z, x).", " and S");
}

#[test]
fn long_rules_leave_the_choice_to_the_runtime() {
    assert_shows("out(x, w) :- a(x, y), b(y, z), c(z, w).", "or, if the data favour it");
}

#[test]
fn comparisons_bound_a_search() {
    assert_shows(
        "out(lo, id) :- a(lo, hi), b(id, t), lo <= t, t < hi.",
        "where $2 >= lo and $2 < hi",
    );
}

#[test]
fn a_variable_that_is_only_tested_needs_one_witness() {
    assert_shows("out(x, x) :- a(x, _), b(x, y), c(y, z), z * z > 9.", "found");
}

#[test]
fn a_sum_is_solved_for_its_unknown() {
    assert_shows("out(x, y) :- a(x, y). out(x, y) :- b(x, y), out(x + 1, y).", "x = subtract(");
}

/// Two keys that differ only in a `_` have different sets, so neither repeats the other.
#[test]
fn repeats_are_told_apart_by_the_whole_key_of_a_waiting_set() {
    let rules = ".decl t(w: number, x: number, y: number) .input t
        out(x, z) :- a(l, _), t(_, x, y), x <= l, b(y, z).";
    let plan = plan_of(rules);
    let mut tested = 0;
    for_each_join(&plan, Procedure::Main, false, &mut |problem, _| {
        for seed in 0..300 {
            let lines =
                lines(problem.rule, &problem.random(seed).order, &plan.names(Procedure::Main));
            for (position, line) in lines.iter().enumerate() {
                let Some(key) = line.text.strip_suffix(") is no repeat") else { continue };
                let earlier =
                    lines[..position].iter().flat_map(|it| it.text.split(['(', ')', ',', ' ']));
                let mut vars =
                    key.trim_start_matches("if (").split(", ").filter(|it| !it.is_empty());
                assert!(vars.all(|var| earlier.clone().any(|word| word == var)), "{lines:#?}");
                tested += 1;
            }
        }
    });
    assert!(tested > 0);
}

#[test]
fn a_guard_that_is_unconnected_with_the_arguments_makes_no_product() {
    let rules = ".functor f(x: number): number
        out(x, z) :- a(y, z), z > 0, b(x, _), y = @f(x).";
    assert_shows(rules, "z' ");
}

#[test]
fn a_search_for_the_nearest_value_stops_at_the_first() {
    assert_shows("out(x, z) :- a(x, _), z = max y : { b(y, _), y < x }.", ", downwards");
}

/// The searches, in any order of `rule`, of an index that calls `@f`.
fn searches_that_call(rule: &str) -> BTreeSet<String> {
    let plan = plan_of(&format!(".functor f(x: number): number {rule}"));
    let mut searches = BTreeSet::new();
    for_each_join(&plan, Procedure::Main, false, &mut |problem, _| {
        for seed in 0..200 {
            let order = problem.random(seed).order;
            let lines = lines(problem.rule, &order, &plan.names(Procedure::Main));
            searches.extend(lines.into_iter().map(|it| it.text).filter(|it| it.contains("@f($")));
        }
    });
    searches
}

#[test]
fn an_index_calls_a_function_only_if_it_can_test_the_guards() {
    let searches = searches_that_call("out(x, z) :- b(v, z), a(1, x), x > 0, v = @f(x).");
    assert!(!searches.is_empty());
    assert!(
        searches.iter().all(|it| it.contains("$1 = #") && it.contains("$2 > 0")),
        "{searches:?}"
    );

    for rule in [
        "out(x, z) :- b(v, z), a(k, x), c(k, _), v = @f(x).",
        "out(x, z) :- b(v, z), a(_, x), !c(x, x), v = @f(x).",
        "out(x, z) :- b(v, z), a(_, x), x > z, v = @f(x).",
        "out(v, k) :- b(v, k), k != 0, !exists x: (v = @f(x / k), a(k, x)).",
    ] {
        assert_eq!(searches_that_call(rule), BTreeSet::new(), "{rule}");
    }
}

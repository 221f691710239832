//! The shapes of plans. That plans give right answers is tested end to end.

use crate::check::from_text;
use crate::pipeline::{Product, plan};

const EDGES: &str = ".decl a, b, c(x: number, y: number) .input a, b, c
    .decl out(x: number, y: number) .output out ";

fn planned(rules: &str) -> String {
    let program = from_text("test.dl", &format!("{EDGES}{rules}")).unwrap();
    plan(program, Product::Library, &super::Sample::default()).unwrap().to_string()
}

#[track_caller]
fn assert_shows(rules: &str, expected: &str) {
    let plan = planned(rules);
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
    assert_shows("out(lo, id) :- a(lo, hi), b(id, t), lo <= t, t < hi.", ">= lo and < hi");
}

#[test]
fn a_variable_that_is_only_tested_needs_one_witness() {
    assert_shows("out(x, x) :- a(x, _), b(x, y), c(y, z), z * z > 9.", "found");
}

#[test]
fn a_sum_is_solved_for_its_unknown() {
    assert_shows("out(x, y) :- a(x, y). out(x, y) :- b(x, y), out(x + 1, y).", "x = subtract(");
}

//! What pruning removes.

use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::print;

use crate::{DECLARATIONS, assert_removes, checked, pruned};

#[test]
fn a_branch_that_contradicts_a_goal_above_it_is_discarded() {
    assert_removes(
        "p(x) :- a(x). p(x) :- b(x). r(x) :- p(x).
        .constraint k: a(x), c(x) -> false. .query q() -> (x) :- r(x), c(x).",
        "branch p: k",
    );
}

#[test]
fn a_query_whose_every_branch_is_impossible_reads_nothing() {
    assert_removes(
        "r(x) :- a(x), b(x). r(x) :- s(x). s(x) :- d(x). p(x) :- r(x), c(x).
        .constraint k: b(x), c(x) -> false. .constraint l: p(x), s(x) -> false.
        .constraint m: p(x), r(x) -> e(x, x). .query q() -> (x) :- p(x).",
        "branch q: k, l",
    );
}

#[test]
fn a_goal_that_its_siblings_imply_is_dropped() {
    let query = ".query q() -> (x) :- a(x), b(x), c(x).";
    assert_removes(&format!(".constraint k: a(x), b(x) -> c(x). {query}"), "goal c: k");
    assert_removes(
        &format!(".constraint k: a(x) -> d(x). .constraint l: d(x) -> c(x). {query}"),
        "goal c: k, l",
    );
    assert_removes(".query q() -> (x) :- e(x, x), e(x, _).", "goal e:");
    assert_removes("p(x) :- a(x), b(x). .query q() -> (x) :- p(x), a(x).", "goal a:");
}

#[test]
fn the_siblings_of_an_ancestor_imply_goals_too() {
    assert_removes(
        "p(x) :- b(x), c(x). .constraint k: a(x) -> c(x). .query q() -> (x) :- a(x), p(x).",
        "goal c: k",
    );
}

#[test]
fn an_existential_head_implies_goals_whose_variables_are_free() {
    let constraint = ".constraint k: a(x) -> e(x, y), b(y).";
    assert_removes(&format!("{constraint} .query q() -> (x) :- a(x), e(x, _)."), "goal e: k");
    assert_removes(
        &format!("{constraint} .query q() -> (x) :- a(x), e(x, y), b(y)."),
        "goal b: k; goal e: k",
    );
}

#[test]
fn negative_goals_contradict_and_are_implied() {
    let query = ".query q() -> (x) :- a(x), !b(x).";
    assert_removes(&format!(".constraint k: a(x) -> b(x). {query}"), "branch q: k");
    assert_removes(&format!(".constraint k: a(x), b(x) -> false. {query}"), "negation over b: k");
    assert_removes(
        "p(x) :- b(x). p(x) :- c(x). .constraint k: a(x) -> !b(x).
        .query q() -> (x) :- a(x), !p(x).",
        "branch p: k",
    );
}

#[test]
fn a_disjunctive_head_is_used_case_by_case() {
    let constraint = ".constraint k: a(x) -> b(x); c(x).";
    assert_removes(&format!("{constraint} .query q() -> (x) :- a(x), !b(x), c(x)."), "goal c: k");
    assert_removes(
        &format!("{constraint} p(x) :- b(x). p(x) :- c(x). .query q() -> (x) :- a(x), p(x)."),
        "goal p: k",
    );
}

#[test]
fn comparisons_are_exact_for_integers() {
    let asks = |condition: &str, expected| {
        let text = format!(".constraint k: a(x) -> x > 0. .query q() -> (x) :- a(x), {condition}.");
        assert_removes(&text, expected);
    };
    asks("x < 1", "branch q: k");
    asks("x >= 1", "a condition: k");
    asks("x >= 2", "");
    asks("x < 3, x != 1, x != 2", "branch q: k");
    asks("b(y), y < x, y > 2147483646", "branch q:");
    asks("x + 1 > 1", "");
}

#[test]
fn a_key_makes_values_equal() {
    assert_removes(
        ".constraint k: e(x, y), e(x, z) -> y = z. .query q() -> (x) :- e(x, 1), e(x, 2).",
        "branch q: k",
    );
}

#[test]
fn a_recursion_is_pruned_by_the_columns_that_it_passes_on() {
    assert_removes(
        "t(x, y) :- e(x, y). t(x, y) :- b(x), f(x, y). t(x, z) :- t(x, y), e(y, z).
        .constraint k: a(x), b(x) -> false. .query q() -> (x, y) :- a(x), t(x, y).",
        "branch t: k",
    );
}

#[test]
fn the_body_of_an_aggregate_loses_tests_but_no_variables() {
    assert_removes(
        ".constraint k: e(x, y) -> a(y), f(y, _).
        .query q() -> (n) :- n = count : { e(_, y), a(y), f(y, _) }.",
        "goal a: k",
    );
}

#[test]
fn checks_and_outputs_keep_their_rules() {
    let source = format!(
        "{DECLARATIONS}.output p p(x) :- a(x), b(x). r(x) :- a(x), b(x).
        .constraint k: a(x) -> b(x). .constraint l: r(x) -> c(x). .prove m: r(x) -> a(x).
        .update u: insert a(x) :- s(x). s(x) :- d(x).
        .query q() -> (x) :- p(x). .query w() -> (x) :- r(x)."
    );
    let program = checked(&source);
    assert_eq!(pruned(&program).1.len(), 2);
    let printed =
        print::program(&pipeline::specialize(program, Product::Executable).unwrap().program);
    let kept = ["p(x) :- a(x), b(x).", "r(x) :- a(x), b(x).", "k: a(x) -> b(x).", "s(x) :- d(x)."];
    assert!(kept.iter().all(|rule| printed.contains(rule)), "{printed}");
    assert!(!printed.contains(".prove") && !printed.contains("m_counterexamples(x) :-"));
}

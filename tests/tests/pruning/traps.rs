//! What looks removable, and is not.

use backfix_compiler::__private::pipeline::{self, Product};

use crate::{DECLARATIONS, assert_removes, checked, pruned};

#[test]
fn an_ancestor_justifies_nothing() {
    assert_removes(
        "p(x) :- a(x), b(x). .constraint k: p(x) -> b(x). .query q() -> (x) :- p(x).",
        "",
    );
}

#[test]
fn two_goals_do_not_justify_each_other() {
    assert_removes(
        ".constraint k: a(x) -> b(x). .constraint l: b(x) -> a(x).
        .query q() -> (x) :- c(x), a(x), b(x).",
        "goal a: l",
    );
    assert_removes(
        "p(x) :- a(x), c(x). r(x) :- b(x), c(x). .query q() -> (x) :- p(x), r(x).",
        "goal c:",
    );
}

#[test]
fn a_shortened_relation_serves_only_its_own_context() {
    assert_removes(
        "p(x) :- b(x), c(x). .constraint k: a(x) -> c(x).
        .query q() -> (x, y) :- a(x), p(x), p(y).",
        "goal c: k",
    );
}

#[test]
fn an_existential_value_is_not_any_value() {
    let constraint = ".constraint k: a(x) -> e(x, _).";
    assert_removes(&format!("{constraint} .query q() -> (x, y) :- a(x), b(y), e(x, y)."), "");
    assert_removes(&format!("{constraint} .query q() -> (x) :- a(x), e(x, x)."), "");
    assert_removes(&format!("{constraint} .query q() -> (x) :- a(x), e(x, y), !b(y)."), "");
}

#[test]
fn a_goal_that_binds_a_variable_stays() {
    assert_removes(".constraint k: x = 1 -> a(x). .query q() -> (x) :- a(x), x > 0, x < 2.", "");
}

#[test]
fn an_operation_that_may_be_undefined_is_a_test() {
    assert_removes(".query q() -> (x) :- a(x), _y = 2 / x.", "");
    assert_removes(
        ".constraint k: a(x), 2 / x < 1 -> false. .query q() -> (x) :- a(x), 2 / x >= 1.",
        "",
    );
    assert_removes(
        ".constraint k: a(x) -> 2 / x >= 1. .query q() -> (x) :- a(x), 2 / x > 0.",
        "a condition: k",
    );
}

#[test]
fn a_goal_under_a_negation_has_no_ancestors() {
    assert_removes(
        "r(x) :- b(x). r(x) :- c(x). p(x) :- a(x), !r(x).
        .constraint k: p(x), b(x) -> false. .query q() -> (x) :- p(x).",
        "",
    );
}

#[test]
fn a_column_that_changes_in_a_recursion_carries_no_context() {
    assert_removes(
        "p(x) :- b(x). p(x) :- p(y), e(y, x).
        .constraint k: a(x), b(x) -> false. .query q() -> (x) :- a(x), p(x).",
        "",
    );
}

#[test]
fn the_rules_of_an_input_do_not_account_for_all_its_tuples() {
    assert_removes(
        "a(x) :- b(x). .constraint k: b(x), c(x) -> false. .query q() -> (x) :- a(x), c(x).",
        "",
    );
}

#[test]
fn a_relation_that_drops_tuples_does_not_follow_from_its_rules() {
    assert_removes("p(x) :- a(x). p(x) <= p(y) :- x < y. .query q() -> (x) :- a(x), !p(x).", "");
}

#[test]
fn a_constraint_on_a_change_says_nothing_of_the_data() {
    assert_removes(
        ".constraint k: a(x), !inserted b(x) -> c(x). .constraint l: a(x), !inserted b(x) -> !c(x).
        .query q() -> (x) :- a(x).",
        "",
    );
}

#[test]
fn a_rule_that_needs_its_caller_keeps_its_guards() {
    let program = checked(&format!(
        "{DECLARATIONS} t(0, 0). t(n, m + 1) :- n > 0, t(n - 1, m).
        .constraint k: a(x) -> x > 0. .query q() -> (m) :- a(n), n > 0, t(n, m)."
    ));
    assert_eq!(pruned(&program).1, []);
    assert!(pipeline::specialize(program, Product::Library).is_ok());
}

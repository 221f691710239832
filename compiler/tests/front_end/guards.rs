//! Lowering keeps each call of a user's function after the literals that guard it.

use std::collections::BTreeSet;

use backfix_compiler::__private::ir::{Literal, Program, Rule};
use backfix_compiler::__private::print::Printer;

use crate::{assert_refused, checked, core};

const DECLARED: &str = ".decl n, ok, out(x: number) .decl e(x: number, y: number) .input n, ok, e
    .functor f(x: number): number  .functor each(x: number): many number
    .functor safe(x: number): number total\n";

#[track_caller]
fn assert_lowered(rules: &str, expected: &str) {
    let printed = core(&format!("{DECLARED}{rules}"));
    assert_eq!(printed.rsplit("\n\n").next().unwrap().trim_end(), expected);
}

#[test]
fn hoisted_terms_stay_behind_what_is_written_before_them() {
    assert_lowered(
        "out(@each(x)) :- n(x), ok(x), !e(6 / @f(x), @each(x)), x > 1.",
        "out(item) :- n(x), ok(x), item_2 = @each(x), value = 6 / @f(x), !e(value, item_2), \
         x > 1, item = @each(x).",
    );
}

#[test]
fn a_witness_is_found_before_what_follows_its_aggregate() {
    assert_lowered(
        "out(z) :- m = min y : e(w, y), z = @f(w), m > 0.",
        "out(z) :- m = min y_2 : { e(_, y_2) }, e(w, y), y = m, z = @f(w), m > 0.",
    );
}

#[test]
fn a_condition_guards_the_alternative_that_it_leads_to() {
    let expected = "out(x) :- n(x), !ok(x).\nout(x) :- n(x), !exists: (!ok(x)), @f(x) > 0.";
    assert_lowered("out(x) :- n(x), (ok(x) -> @f(x) > 0).", expected);
    assert_lowered("out(x) :- n(x), !(ok(x), @f(x) <= 0).", expected);
    assert_lowered(
        ".decl big(x: number) inline big(x) :- @f(x) > 0. out(x) :- n(x), (ok(x) -> big(x)).",
        expected,
    );
    assert_lowered(
        "out(x) :- n(x), (ok(x) -> @safe(x) > 0).",
        "out(x) :- n(x), !ok(x).\nout(x) :- n(x), @safe(x) > 0.",
    );
}

#[test]
fn a_guard_never_makes_a_recursion_negative() {
    checked(&format!("{DECLARED} out(x) :- e(x, y), (!out(y) -> @f(x) > 0)."));
}

#[test]
fn guards_cannot_grow_without_bound() {
    let nested = format!("{}ok(x){}", "!(".repeat(60), ", @f(x) > 0)".repeat(60));
    assert_refused(&format!("{DECLARED} out(x) :- n(x), {nested}."), "too many conditions");
}

/// The literals before `end` in `rule`, and all those of the helpers that it follows.
fn before(program: &Program, rule: &Rule, end: usize) -> BTreeSet<String> {
    let printer = Printer::new(program);
    let mut found =
        BTreeSet::from_iter(rule.body[..end].iter().map(|it| printer.parts(rule).literal(it)));
    if let Literal::Atom(first) = &rule.body[0] {
        let helpers = program.rules.iter().filter(|it| it.head.relation == first.relation);
        found.extend(helpers.flat_map(|helper| before(program, helper, helper.body.len())));
    }
    found
}

#[test]
fn a_chain_of_helpers_takes_a_call_only_after_its_guards() {
    let filler = String::from_iter((1..=6).map(|it| format!(", (x < {it}; x > {it})")));
    let bodies = [
        ("n(x), (x = 9; x = 10), z = @f(x)", "x = 9"),
        ("n(x), (y > x; y = 9), (@f(x) > 0; x = 0), (e(x, y); e(y, x))", "y > x"),
        ("n(x), y > 9, (e(x, y), @f(y) > 0; e(y, x))", "y > 9"),
        ("(x = 9, ok(x); x > 10), (e(x, y), @f(y) > 0; n(x))", "x > 10"),
    ];
    for (body, guard) in bodies {
        let program = checked(&format!("{DECLARED} out(x) :- {body}{filler}."));
        assert!(program.rules.len() < 30, "{body} was multiplied out");
        let mut calls = 0;
        for rule in &program.rules {
            if let Some(call) = rule.body.iter().position(|it| program.is_guarded(it)) {
                assert!(before(&program, rule, call).contains(guard), "{body}");
                calls += 1;
            }
        }
        assert!(calls > 0, "{body}");
    }
}

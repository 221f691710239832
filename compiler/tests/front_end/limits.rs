//! Large programs compile, and those past a limit are refused. Tests run on small stacks.

use crate::{assert_out, assert_refused, checked};

fn numbered(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(separator)
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn thirty_disjunctions_stay_small() {
    let steps = numbered(30, ", ", |i| format!("(up(x{i}, x{0}); x{0} = x{i})", i + 1));
    let tests = numbered(30, ", ", |i| format!("(x != {i}; !up(x, _))"));
    let text = format!(
        ".decl up(a: number, b: number) up(1, 2). up(2, 40). .decl out(x: number)
        out(1). out(x30) :- out(x0), {steps}. out(-x) :- x = range(1, 5), {tests}.
        out(100) :- !exists x: (up(x, _), {tests})."
    );
    assert!(checked(&text).rules.len() < 130);
    assert_out(&text, "-4 -3 1 2 40 100");
}

#[test]
fn many_disjunctions_may_test_what_only_a_query_binds() {
    let tests = numbered(30, ", ", |i| format!("(x < {i}; x > {i})"));
    assert!(
        checked(&format!(".decl p(x: number) p(x) :- {tests}. .query q(x) :- p(x), {tests}."))
            .rules
            .len()
            < 130
    );
}

#[test]
fn alternatives_that_bind_different_variables_are_multiplied_out() {
    let tests = numbered(6, ", ", |i| format!("(x < {i}; x >= {i})"));
    assert_out(&format!(".decl out(x: number) out(x) :- (x = 1; y = 2), x = y, {tests}."), "1 2");
}

#[test]
fn disjunctions_that_cannot_be_chained_are_refused() {
    let body = numbered(30, ", ", |i| format!("(p(x{i}); p(y{i})), (x{i} < y{i}; true)"));
    assert_refused(&format!(".decl p(x: number) p(1) :- {body}."), "too many disjunctions");
}

#[test]
fn nesting_up_to_the_limits_works() {
    let list = nested("[1, ", "nil", "]", 98);
    let (sum, calls) = (numbered(250, " + ", |_| "1".into()), nested("min(9, ", "3", ")", 98));
    let (groups, counts) = (nested("(", "7", ")", 98), nested("count : { 0 < ", "1", " }", 40));
    let text = format!(
        ".type L = [head: number, tail: L] .decl l(l: L) l({list}). .decl out(x: number)
        out({sum}). out({calls}). out({groups}). out({counts}). out(9) :- {}.",
        nested("!(false, ", "true", ")", 80)
    );
    assert_out(&text, "1 3 7 9 250");
}

#[test]
fn deeper_nesting_is_refused() {
    const DEEP: usize = 5000;
    let rules = [
        format!("p({}).", nested("(", "1", ")", DEEP)),
        format!("p({}1).", "1 + ".repeat(DEEP)),
        format!("p({}1).", "-".repeat(DEEP)),
        format!("p(min({}1)).", "1, ".repeat(DEEP)),
        format!("p(cat({}x)).", "x, ".repeat(DEEP)),
        format!("p(1) :- {}p(1).", "!".repeat(DEEP)),
        format!("p(1) :- {}p(x).", "forall x: ".repeat(DEEP)),
        nested(".comp C {", "", "}", 80),
    ];
    rules.iter().for_each(|text| assert_refused(text, "nested more than"));
    assert_refused(&format!("p({}).", nested("sum ", "x", " : p(x)", DEEP)), "expected");
    assert_refused(&format!(".type T = rust({}u8)", "&".repeat(DEEP)), "too complex");
}

#[test]
fn long_chains_of_declarations_work() {
    let types = numbered(3000, "\n", |i| format!(".type T{i} <: T{}", i + 1));
    assert_out(&format!("{types} .type T3000 = number .decl out(x: T0) out(1)."), "1");
}

#[test]
fn growth_has_limits() {
    let columns = numbered(300, ", ", |i| format!("c{i}: number"));
    assert_refused(&format!(".decl p({columns})"), "at most 256 columns");
    let doubling = numbered(40, "\n", |i| format!(".comp C{i} : C{0}, C{0} {{}}", i + 1));
    assert_refused(&format!("{doubling} .comp C40 {{}} .init c = C0"), "does not come to an end");
    let inline = numbered(40, "\n", |i| {
        format!(".decl p{i}(x: number) inline p{i}(x) :- p{0}(x), p{0}(x).", i + 1)
    });
    assert_refused(
        &format!("{inline} .decl p40(x: number) inline p40(x) :- x < 1; x > 1."),
        "inlining gives",
    );
}

#[test]
fn a_constraint_may_have_thirty_disjunctions() {
    let steps = numbered(30, ", ", |i| format!("(e(x{i}, x{0}); e(x{0}, x{i}))", i + 1));
    let text =
        format!(".decl e(a: number, b: number) .input e .constraint c: {steps} -> x0 != x30.");
    assert!(checked(&text).rules.len() < 70);
    let inner = numbered(30, ", ", |i| format!("x{}", i + 1));
    let text = format!(".decl e(a: number, b: number) e(0, 1) :- !exists x0, {inner}: ({steps}).");
    assert_refused(&text, "a large negation");
}

#[test]
fn rules_and_names_have_a_greatest_length() {
    assert_refused(&format!(".decl {}()", "p".repeat(1001)), "1000 characters");
    let tower = |count, rule: &str| {
        let level =
            |i: usize| rule.replace("P", &format!("p{}", i + 1)).replace("Q", &format!("p{i}"));
        format!(".decl p0(x: number) inline p0(x) :- x > 0. {}", numbered(count, "\n", level))
    };
    assert_refused(&tower(11, ".decl P(x: number) inline P(x) :- Q(x), Q(x)."), "2000 literals");
    let negations = nested("0 = count : { ", "Q(x)", " }", 40);
    assert_refused(
        &tower(6, &format!(".decl P(x: number) inline P(x) :- {negations}.")),
        "200 deep",
    );
}

#[test]
fn a_message_about_a_very_long_line_gives_its_place_alone() {
    let text = format!(".decl p(x: number)\n{}p(\"a\").", " ".repeat(30_000));
    assert_refused(&text, "test.dl:2:30003");
}

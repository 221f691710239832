//! Each kind of error and warning that the checker gives.

use backfix_compiler::__private::check::from_text;

use crate::{assert_refused, checked, warnings};

const RELATIONS: &str = ".decl n(x: number) .decl s(x: symbol) .decl e(x: number, y: number)\n";

#[track_caller]
fn assert_rule_refused(rule: &str, expected: &str) {
    assert_refused(&format!("{RELATIONS}{rule}"), expected);
}

#[test]
fn an_error_shows_the_use_and_the_declaration() {
    let errors = from_text("test.dl", ".decl age(years: number)\n\nage(\"old\").").unwrap_err();
    let expected = r#"error: mismatched types
 --> test.dl:3:5
  |
1 | .decl age(years: number)
  |                  ------ this calls for `number`
2 |
3 | age("old").
  |     ^^^^^ expected `number`, found `symbol`"#;
    assert_eq!(errors.trim_end(), expected);
}

#[test]
fn errors_of_all_kinds_come_at_once_and_each_once() {
    let text =
        format!("{RELATIONS} n(x). s(1) :- n(1); n(2). m(1). n(1) :- !n(1). .decl t(x: T) t(1).");
    assert_eq!(from_text("test.dl", &text).unwrap_err().matches("error:").count(), 5);
}

#[test]
fn unknown_names_get_suggestions() {
    assert_refused(".decl edge() .output egde", "did you mean `edge`?");
    assert_refused(".decl p(x: Number)", "did you mean `number`?");
    assert_refused(".type T = Leaf {} .decl p(t: T) p($Lef()).", "did you mean `Leaf`?");
    assert_refused(".decl p(key: number) choice-domain kye", "did you mean `key`?");
    assert_rule_refused("n(@f()).", "cannot find functor `f`");
}

#[test]
fn names_are_declared_once() {
    assert_refused(".decl p() .decl p()", "the relation `p` is declared twice");
    assert_refused(".decl p(a: number, a: number)", "the column `a` is declared twice");
    assert_refused(".type A = X {} .type B = X {}", "the branch `X` is declared twice");
    assert_refused(".type p <: number .decl p()", "names a relation and a type");
    assert_refused(".type number <: symbol", "is built in");
    assert_refused(".query q() :- true. .query q() :- true.", "the query `q` is declared twice");
    checked(".type u8 <: symbol .decl p(x: u8) p(\"shadowed\").");
}

#[test]
fn arities_must_agree() {
    assert_rule_refused("n(1, 2).", "`n` has 1 column");
    assert_rule_refused(".functor f(number): number n(@f()).", "`f` has 1 parameter");
    assert_refused(".type T = A {} .decl p(t: T) p($A(1)).", "`A` has 0 fields");
    assert_refused(".type T = [a: number] .decl p(t: T) p([1, 2]).", "expected 1 field, found 2");
}

#[test]
fn faulty_types_are_refused() {
    assert_refused(".type A = B .type B <: A", "is defined by itself");
    assert_refused(".type U = number | symbol", "their bases differ");
    assert_refused(".type R = [] .type S <: R", "has no subtypes");
    assert_refused(".pragma \"word\" \"16\"", "the word size is");
}

#[test]
fn terms_must_have_the_right_type() {
    assert_rule_refused("n(x) :- s(x).", "expected `number`, found `symbol`");
    assert_rule_refused("n(1.5).", "expected `number`, found a float");
    assert_rule_refused("n(1) :- s(x), x * 2 > 0.", "expected a number, found `symbol`");
    assert_rule_refused("n(1) :- x = [1], x < x.", "expected a value that has an order");
    assert_rule_refused("n(nil).", "found a record");
    assert_rule_refused("n(1) :- x = [x].", "cannot tell the type of this record");
    assert_rule_refused("n(2147483648).", "out of range for `number`");
    assert_rule_refused("n(1i7).", "there is no number type `i7`");
    assert_rule_refused("s(as(x, symbol)) :- n(x).", "cannot cast `number` to `symbol`");
    assert_rule_refused(".functor f(): number n(1) :- @f().", "found `bool`");
}

#[test]
fn subtypes_do_not_mix() {
    let types = ".type A <: number .type B <: number .decl a(x: A) .decl b(x: B)";
    assert_rule_refused(&format!("{types} a(x) :- n(x)."), "`number` is not a subtype of `A`");
    assert_rule_refused(&format!("{types} n(x) :- a(x), b(y), x = y."), "no value is both");
    checked(&format!("{RELATIONS} {types} a(x) :- n(x), a(x), !b(x). a(x + 1) :- b(x)."));
    checked(&format!("{RELATIONS} {types} .pragma \"legacy\" a(x) :- n(x)."));
}

#[test]
fn unsafe_rules_name_the_variable() {
    let unbound = "the variable `y` is not bound";
    assert_rule_refused("n(y) :- n(y + 1).", unbound);
    assert_rule_refused("n(x) :- n(x), x < y.", unbound);
    assert_rule_refused("n(1) :- !e(1, y).", unbound);
    assert_rule_refused("n(1) :- exists y: !e(1, y).", unbound);
    assert_rule_refused("n(1) :- forall y: e(y, y).", unbound);
    assert_rule_refused("n(y) :- e(y, _); true.", unbound);
    assert_rule_refused("n(y) :- 0 < count : e(y, _).", "only `min` and `max`");
    assert_rule_refused("n(x) :- x = min a : e(a, y), y = min b : e(b, x).", "depends on itself");
    assert_rule_refused(".decl i(x: number) inline i(x) :- !e(x, x). n(1) :- i(y).", unbound);
    let ignoring = ".decl i(x: number, y: number) inline i(x, _y) :- x > 0.";
    assert_rule_refused(&format!("{ignoring} n(x) :- e(x, _), i(x, y), !e(y, y)."), unbound);
    assert_rule_refused("n(_).", "`_` cannot stand in a head");
    assert_rule_refused("n(1) :- 1 < _.", "`_` cannot be compared");
}

#[test]
fn only_relations_that_queries_alone_reach_may_rely_on_their_caller() {
    let rule = ".decl next(x: number, y: number) next(x, x + 1).";
    let query = ".query q(x) -> (y) :- next(x, y).";
    checked(&format!("{rule} {query}"));
    assert_refused(rule, "`x` is not bound");
    assert_refused(&format!("{rule} {query} .output next"), "`x` is not bound");
    assert_refused(".query q(x) -> (y) :- y > x.", "`y` is not bound");
}

#[test]
fn unstratifiable_rules_show_the_cycle() {
    let rules = "n(1) :- !s(_). s(\"\") :- e(_, _). e(x, x) :- n(x).";
    assert_rule_refused(rules, "the cycle is n -> s -> e -> n");
    assert_rule_refused("n(count : n(_)).", "through an aggregate");
    assert_rule_refused("n(autoinc()) :- n(_).", "a recursive rule cannot use `autoinc()`");
}

#[test]
fn faulty_qualifiers_and_hints_are_refused() {
    assert_refused(".decl p(x: number) eqrel", "two columns of one type");
    assert_refused(".decl p() brie btree", "`btree` cannot follow `brie`");
    assert_refused(".decl p() inline p() :- p().", "depends on itself");
    assert_refused(".decl p() inline .output p", "cannot be an input or an output");
    assert_rule_refused("n(x) <= s(y) :- true.", "must be the same relation");
}

#[test]
fn options_that_would_misread_data_are_refused() {
    assert_rule_refused(".input n(headers=yes)", "expected false or true");
    assert_rule_refused(".input n(IO=stdout)", "`IO` cannot be `stdout` here");
    assert_rule_refused(".input e(columns=\"1\")", "needs 2 field numbers");
    assert_rule_refused(".input e(delimiter=\"\")", "cannot be empty");
    assert_rule_refused(".limitsize n", "needs a size");
    assert_rule_refused(".printsize n, n", "already has a `.printsize`");
}

#[test]
fn likely_mistakes_get_warnings() {
    let text = format!("{RELATIONS} n(x) :- e(x, typo). .output n(filname=\"n\")");
    for expected in
        ["`typo` is used only once", "`e` is read, but is always empty", "did you mean `filename`?"]
    {
        assert!(warnings(&text).contains(expected), "{}", warnings(&text));
    }
    assert_eq!(warnings(&format!("{RELATIONS} .input e n(x) :- e(x, _y); e(_, x).")), "");
}

#[test]
fn warnings_of_one_kind_are_folded() {
    let rules = (0..20).map(|it| format!(".decl p{it}(x: number) n(1) :- p{it}(x{it}).\n"));
    let shown = warnings(&format!("{RELATIONS}{}", String::from_iter(rules)));
    assert_eq!(shown.matches("warning:").count(), 6, "{shown}");
    assert_eq!(shown.matches("and 17 more of this kind").count(), 2, "{shown}");
}

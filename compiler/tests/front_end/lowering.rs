//! What the constructs of the language mean.

use backfix_compiler::__private::ir::{Type, Word};

use crate::{assert_out, checked, core};

const FACTS: &str = ".decl e(x: number, y: number) e(1, 2). e(1, 3). e(2, 3). e(4, 0).
    .decl n(x: number) n(0). n(1). n(2).\n";

#[track_caller]
fn assert_rule(rules: &str, expected: &str) {
    let head = rules.split_once("out(").unwrap().1.split_once(')').unwrap().0;
    let columns: Vec<_> = (0..head.split(',').count()).map(|it| format!("c{it}: number")).collect();
    assert_out(&format!("{FACTS} .decl out({}) {rules}", columns.join(", ")), expected);
}

#[test]
fn negation_distributes_over_connectives() {
    assert_rule("out(x) :- n(x), !(e(x, _), x > 1).", "0 1");
    assert_rule("out(x) :- n(x), !(e(x, 2); x = 0).", "2");
    assert_rule("out(x) :- !!n(x), !false, (x = 1 -> false).", "0 2");
}

#[test]
fn quantifiers_bind_variables_of_their_own() {
    assert_rule("out(x) :- n(x), forall y: (e(x, y) -> y > 2).", "0 2");
    assert_rule("out(x) :- n(x), !exists y, z: (e(x, y), e(y, z)).", "0 2");
    assert_rule("out(x) :- n(x), exists x: e(x, 0).", "0 1 2");
}

#[test]
fn an_undefined_operation_fails_the_rule_also_under_negation() {
    assert_rule("out(x) :- n(x), !e(6 / x, _).", "1 2");
    assert_rule("out(x) :- n(x), !(6 / x = 3).", "1");
    assert_rule("out(x) :- n(x), !match(\"(\", \"a\").", "");
    assert_rule("out(x) :- n(x), !exists y: e(6 / x, y), !exists: e(8 / x, _).", "0 1");
}

#[test]
fn aggregates_and_ranges_stand_wherever_a_term_does() {
    assert_rule("out(x, count : n(_) + count : e(x, _)) :- n(x).", "0,3 1,5 2,4");
    assert_rule("out(x) :- x = 10 * range(1, 3) + sum y : n(y).", "13 23");
    assert_rule("out(x) :- n(x), !e(x, count : n(_)).", "0");
}

#[test]
fn each_wildcard_in_an_aggregate_is_a_variable() {
    assert_rule("out(s) :- s = sum y : { e(_, y), y > 2 }.", "6");
}

#[test]
fn aggregates_share_only_variables_bound_outside() {
    assert_rule("out(a, b) :- a = count : e(x, _), b = count : n(x).", "4,3");
    assert_rule("out(x, m) :- n(x), m = max x : e(x, _).", "0,4 1,4 2,4");
    assert_rule("out(x, s) :- n(x), s = sum x * y : n(y).", "0,0 1,3 2,6");
    assert_rule("out(x) :- x = max x : n(x).", "2");
    assert_rule("out(c) :- c = count : { n(x), 0 < count : e(x, _) }.", "2");
}

#[test]
fn a_witness_takes_every_value_that_reaches_the_extreme() {
    assert_rule("out(x, m) :- m = max y : e(x, y).", "1,3 2,3");
    assert_rule("out(x, m) :- m = max x : n(x).", "2,2");
    assert_rule("out(x, y) :- _ = max x + y : e(x, y).", "2,3");
    assert_rule("out(c, w) :- c = count : { n(x), x > min y : e(w, y) }.", "2,4");
}

#[test]
fn a_witness_obeys_the_whole_body_of_its_aggregate() {
    assert_rule("out(x, m) :- m = max y : { e(x, y), !n(y), !e(x, 2) }.", "2,3");
    assert_rule("out(x, m) :- m = min y : { e(x, y), (y = 2; y = 3) }.", "1,2");
    assert_rule("out(x, k) :- k = min m : { m = max y : e(x, y), x > 1 }.", "2,3");
    assert_rule("out(x, k) :- k = min y : { _ = max y : e(x, y), y > 0, !e(x, 2) }.", "2,3");
    let many = String::from_iter((5..35).map(|it| format!(", (x < {it}; x > {it})")));
    assert_rule(&format!("out(x, m) :- m = max y : e(x, y){many}."), "1,3 2,3");
    assert_rule(
        &format!("out(x, m) :- (m = max y : e(x, y); e(x, m), m = 0){many}."),
        "1,3 2,3 4,0",
    );
}

#[test]
fn a_witness_in_a_count_is_counted_once() {
    assert_rule("out(c) :- c = count : { m = max y : { e(x, y), n(_) }, x > 0, m > 0 }.", "2");
    assert_rule("out(s) :- s = sum y : { y = min z : { e(_, z), e(x, _) }, x < 2 }.", "0");
    assert_rule("out(s) :- s = sum x : { _ = max y : { e(_, y), e(x, _) } }.", "7");
}

#[test]
fn an_aggregate_does_not_range_over_the_variables_of_a_test() {
    assert_rule("out(c) :- c = count : { n(x), exists y: e(x, y) }.", "2");
    assert_rule("out(c) :- c = count : { n(x), !!e(x, _) }.", "2");
    assert_rule("out(c) :- c = count : { n(x), !forall y: (e(x, y) -> y = 0) }.", "2");
    assert_rule("out(c) :- c = count : { n(x), exists y: (e(x, y); e(y, x)) }.", "3");
    let degree = "exists y, d: ((e(x, y); e(y, x)), d = count : e(y, _), d > 1)";
    assert_rule(&format!("out(c) :- c = count : {{ n(x), {degree} }}."), "1");
    assert_rule("out(c) :- c = count : { exists x, y: e(x, y) }.", "1");
}

#[test]
fn a_quantifier_may_bind_what_an_aggregate_ranges_over() {
    assert_rule("out(c) :- c = count : { exists y: e(_x, y) }.", "3");
    assert_rule("out(s) :- s = sum y : { exists p, x: (e(x, y), p = [x], p != [2]) }.", "5");
    assert_rule("out(0). out(c) :- out(k), c = count : { exists y: (e(_x, y), y > k) }.", "0 2");
}

#[test]
fn a_disjunction_in_an_aggregate_counts_a_solution_once() {
    assert_rule("out(c) :- c = count : { n(x), (x > 0; e(x, _)) }.", "2");
}

#[test]
fn records_need_no_declared_type() {
    assert_rule("out(a, b) :- [a, 1] = [2, b].", "2,1");
    assert_rule("out(a) :- e(x, y), p = [x, [y]], p = [_, [a]], p != [1, [_]].", "0 3");
}

#[test]
fn an_inline_relation_may_leave_its_variables_to_callers() {
    let inline = ".decl small(x: number) inline small(x) :- x < 1. small(x) :- !e(x, _); x = 2.
        .decl twice(x: number, y: number) inline twice(x, 2 * x) :- small(x).";
    assert_rule(&format!("{inline} out(y) :- n(x), twice(x, y)."), "0 4");
    assert_rule(&format!("{inline} out(x) :- n(x), !small(x)."), "1");
    assert_rule(&format!("{inline} out(c) :- c = count : {{ n(x), small(x) }}."), "2");
}

#[test]
fn subsumption_drops_dominated_tuples() {
    assert_rule("out(x, y) :- e(x, y). out(x, a) <= out(x, b) :- a < b; false.", "1,3 2,3 4,0");
}

#[test]
fn a_literal_takes_the_type_of_its_place() {
    assert_out(".decl out(f: float, u: u8) out(1 / 2, 200 + 100).", "0.5,44");
    assert_out(
        ".decl out(s: symbol) out(to_string(1 / 2) + to_string(3000000000)).",
        "03000000000",
    );
    assert_out(".decl out(x: i64) out(to_number(\"5000000000\")).", "5000000000");
}

#[test]
fn a_cast_keeps_the_bits() {
    assert_out(".decl out(u: unsigned) out(as(x, unsigned)) :- x = -1.", "4294967295");
    assert_out(".decl out(x: number) out(as(as(1, float), number)).", "1065353216");
    assert!(
        core(".type Id <: number .decl p(x: Id) p(as(x, Id)) :- x = 1.").contains("p(x) :- x = 1.")
    );
}

#[test]
fn alternatives_are_typed_apart() {
    let text = ".type A <: number .type B <: number .type U = A | B .decl a(x: A) .decl b(x: B)
        .decl s(x: symbol) .decl out(x: U) a(1). b(2). s(\"s\").
        out(x) :- a(x); b(x). out(3) :- a(y); s(y).";
    assert_out(text, "1 2 3");
}

#[test]
fn the_word_pragma_widens_all_three_number_types() {
    let program = checked(".decl p(a: number, b: unsigned, c: float) .pragma \"word\" \"64\"");
    let word = Word::Bits64;
    let types = program.relations.values().flat_map(|it| &it.columns).map(|it| it.ty);
    assert!(types.eq([
        Type::Int(word.number()),
        Type::Int(word.unsigned()),
        Type::Float(word.float())
    ]));
}

#[test]
fn a_query_gets_a_relation_with_inferred_columns() {
    let program = checked(
        ".decl p(a: float, b: symbol) .input p .query p(a) -> (b) :- a = 1, b = \"\"; p(a, b).",
    );
    let query = program.queries.values().next().unwrap();
    let relation = &program.relations[query.relation];
    assert_eq!((&*query.name, &*relation.name, query.parameters), ("p", "p_2", 1));
    assert_eq!(relation.columns, program.relations.values().next().unwrap().columns);
    assert_eq!(program.rules.len(), 2);
}

#[test]
fn a_parameter_of_a_query_is_no_witness() {
    let printed = core(&format!("{FACTS} .query least(x) -> (m) :- m = min y : e(x, y)."));
    assert!(printed.contains(":- m = min y : { e(x, y) }."), "{printed}");
}

#[test]
fn functors_compute_filter_and_generate() {
    let printed = core(
        ".type P = rust(geo::Point<f64>) .decl p(p: P) .input p .decl out(p: P)
        .functor near(P, P): bool stateful .functor around(p: P): many P = rust(geo::around)
        out(@around(a)) :- p(a), p(b), @near(a, b), !@near(b, a).",
    );
    assert!(
        printed.contains("out(item) :- p(a), p(b), @near(a, b), !@near(b, a), item = @around(a).")
    );
}

#[test]
fn debug_delta_joins_the_recursion_that_it_watches() {
    let printed = core(".decl r(x: number) .decl d = debug_delta(r)");
    assert!(printed.contains("d(x, recursive_iteration_cnt() - 1u) :- r(x).\nr(x) :- d(x, _)."));
}

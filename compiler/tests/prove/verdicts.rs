//! The verdicts on claims of each kind.

use backfix_compiler::{ProveOptions, Undecided, Verdict};

use crate::{decide, parse};

/// Each claim follows the first word of its verdict.
#[track_caller]
fn assert_verdicts(source: &str, options: ProveOptions, expected: &[&str]) {
    let program = parse(source);
    for line in expected {
        let (word, claim) = line.split_once(' ').unwrap();
        let verdict = program.prove(claim, options).unwrap().to_string();
        assert!(verdict.starts_with(word), "{claim}: {verdict}");
    }
}

#[track_caller]
fn check(source: &str, expected: &[&str]) {
    assert_verdicts(source, ProveOptions::default(), expected);
}

const STAFF: &str = "
    .decl emp, boss, chief, sub1, sub2(x: number)
    .decl works_for(x: number, y: number)
    .input emp, works_for
    boss(x) :- works_for(_, x).
    chief(x) :- works_for(y, x), boss(y).
    sub1(x) :- emp(x), !chief(x).
    sub2(x) :- emp(x), !boss(x).
    .constraint staff_only: works_for(x, y) -> emp(x), emp(y).";

const GRAPH: &str = "
    .decl edge, left, right, safe(x: number, y: number)
    .decl node, blocked(x: number)
    .input edge, node, blocked
    left(x, y) :- edge(x, y).
    left(x, z) :- left(x, y), edge(y, z).
    right(x, y) :- edge(x, y).
    right(x, z) :- edge(x, y), right(y, z).
    safe(x, y) :- edge(x, y), !blocked(y).
    safe(x, z) :- safe(x, y), edge(y, z), !blocked(z).
";

#[test]
fn negated_derived_relations_are_decided() {
    check(STAFF, &["proved sub2(x) -> sub1(x)", "refuted sub1(x) <-> sub2(x)"]);
}

#[test]
fn constraints_are_assumed_unless_that_is_turned_off() {
    check(STAFF, &["proved boss(x) -> emp(x)"]);
    assert_verdicts(
        STAFF,
        ProveOptions::default().constraints(false),
        &["refuted boss(x) -> emp(x)"],
    );
}

#[test]
fn a_constraint_on_transactions_is_not_assumed() {
    let source = ".decl a(x: number) .input a .constraint frozen: a(x) -> inserted a(x).";
    check(source, &["refuted a(x) -> false"]);
}

#[test]
fn uniform_claims_allow_extra_facts_in_derived_relations() {
    let claims =
        ["refuted chief(x) -> boss(x)", "proved works_for(x, y), works_for(y, z) -> chief(z)"];
    assert_verdicts(STAFF, ProveOptions::default().uniform(true), &claims);
}

#[test]
fn integers_have_gaps_and_ends() {
    check(
        ".decl n(x: number) .decl b(x: u8) .decl w(x: u128) .input n, b, w",
        &[
            "proved n(x), x > 0, x < 1 -> false",
            "proved n(x), n(y), n(z), 0 < x, x < y, y < z -> z > 2",
            "refuted n(x), n(y), n(z), 0 < x, x < y, y < z -> z > 3",
            "proved n(x), n(y), x < y -> x != 2147483647",
            "proved b(x), b(y), b(z), x < 2, y < 2, z < 2 -> x = y; y = z; x = z",
            "refuted b(x), b(y), x > 253, y > 253 -> x = y",
            "proved w(x) -> x >= 0",
            "refuted w(x) -> x <= 170141183460469231731687303715884105727",
        ],
    );
}

#[test]
fn symbols_floats_and_bools_have_their_own_orders() {
    check(
        ".decl s(x: symbol) .decl f(x: float) .decl t(x: bool) .input s, f, t",
        &[
            r#"proved s(x) -> x >= """#,
            r#"refuted s(x), x > "a" -> x >= "b""#,
            "refuted f(x), x > 0.0 -> x >= 1.0",
            "proved f(x), x > 16777216.0 -> x >= 16777218.0",
            "refuted f(x), f(y), x > 3.4028235e38 -> y <= x",
            "proved t(x), t(y), t(z) -> x = y; y = z; x = z",
        ],
    );
}

#[test]
fn facts_and_inputs_of_one_relation_both_count() {
    check(
        ".decl a, b, fixed(x: number) .input a, b  a(1). a(x) :- b(x). fixed(1). fixed(2).",
        &["proved b(x) -> a(x), a(1)", "refuted a(x) -> b(x); x = 1", "proved fixed(x) -> x < 3"],
    );
}

#[test]
fn an_endless_chain_of_obligations_is_closed_into_a_cycle() {
    let source = format!(
        "{GRAPH} .constraint onward: node(x) -> exists y: (edge(x, y), node(y)).
         .constraint no_way_back: edge(x, y), edge(y, x) -> false."
    );
    check(&source, &["refuted node(x) -> false"]);
}

#[test]
fn reaching_a_bound_is_not_a_proof() {
    let source = format!("{GRAPH} .constraint up: node(x) -> exists y: (node(y), y > x).");
    let verdict = decide(&source, "node(x), x < 0 -> false");
    assert!(
        matches!(verdict, Verdict::Undecided(Undecided::Depth(_) | Undecided::Steps(_))),
        "{verdict}"
    );
}

#[test]
fn recursion_is_unfolded_until_there_is_a_counterexample() {
    check(
        GRAPH,
        &[
            "refuted left(x, y) -> safe(x, y)",
            "refuted left(x, w) -> edge(x, w); edge(x, y), edge(y, w); edge(x, y), edge(y, z), edge(z, w)",
        ],
    );
}

#[test]
fn recursion_is_proved_by_induction() {
    check(
        GRAPH,
        &[
            "proved left(x, y), edge(y, z) -> left(x, z)",
            "proved safe(x, y) -> left(x, y)",
            "proved left(x, _) -> edge(x, _)",
            "proved left(x, y), left(y, z) -> left(x, z)",
        ],
    );
}

#[test]
fn proved_claims_serve_as_lemmas() {
    let source = format!(
        "{GRAPH} .prove append: right(x, y), edge(y, z) -> right(x, z).
         .prove prepend: edge(x, y), left(y, z) -> left(x, z)."
    );
    check(&source, &["proved left(x, y) <-> right(x, y)"]);
}

#[test]
fn an_equivalence_relation_is_closed() {
    check(
        ".decl e(x: number, y: number) .input e .decl same(x: number, y: number) eqrel
         same(x, y) :- e(x, y).",
        &["proved e(x, y), e(z, y) -> same(x, z)", "refuted same(x, y) -> e(x, y); e(y, x)"],
    );
}

#[test]
fn functions_and_aggregates_are_opaque_to_proofs_but_not_to_counterexamples() {
    check(
        ".decl a, big, huge(x: number) .decl size(n: number) .input a
         big(y) :- a(x), y = x * 2.  huge(x * 2) :- a(x), x > 9.  size(n) :- n = count : a(_).",
        &[
            "proved huge(x) -> big(x)",
            "refuted big(x) -> huge(x)",
            "refuted a(x) -> x + 1 > x",
            "refuted a(x) -> 1 / x = 1 / x",
            "proved size(m), size(n) -> m = n",
            "refuted size(n) -> n < 2",
            "undecided big(x) -> x % 2 = 0",
        ],
    );
}

#[test]
fn composite_values_are_taken_apart() {
    check(
        ".type Pair = [a: number, b: number] .type Light = Red {} | Green {}
         .type Shape = Dot {} | Line { n: number } | Box { n: number }
         .decl p(x: Pair) .decl l(x: Light) .decl s(x: Shape) .input p, l, s",
        &[
            "proved p(x), x = [a, b], x = [c, d] -> a = c",
            "refuted p([a, b]) -> p([b, a])",
            "proved l(x) -> x = $Red(); x = $Green()",
            "refuted l(x) -> x = $Red()",
            "proved s(x), x = $Line(n) -> x != $Box(n), x != $Dot()",
        ],
    );
}

#[test]
fn a_relation_that_drops_tuples_is_not_taken_for_its_rules() {
    let source = ".decl e(x: number, y: number) .input e
        .decl one(x: number, y: number) choice-domain x   one(x, y) :- e(x, y).
        .decl best(x: number, y: number)   best(x, y) :- e(x, y).
        best(x, y) <= best(x, z) :- y < z.";
    let constructs = Undecided::Constructs(vec!["`choice-domain`"]);
    assert_eq!(decide(source, "e(x, y) -> one(x, y)"), Verdict::Undecided(constructs));
    check(source, &["refuted e(x, y) -> best(x, y)"]);
}

#[test]
fn a_long_chain_of_rules_needs_no_deep_stack() {
    let link = |n| format!(".decl r{n}(x: number) r{n}(x) :- r{}(x), !stop(x).\n", n - 1);
    let source = ".decl r0, stop(x: number) .input r0, stop\n".to_owned()
        + &String::from_iter((1..=1000).map(link));
    check(&source, &["proved r0(x), !stop(x) -> r1000(x)"]);
}

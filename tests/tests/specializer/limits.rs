//! Queries that cannot be answered are refused, and large programs stay small.

use std::collections::BTreeSet;

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::__private::specialize::specialize;

use super::{Case, checked};

fn refusal(source: &str) -> Diagnostic {
    let errors = specialize(&checked(source), &BTreeSet::new()).expect_err("a refusal");
    assert_eq!(errors.len(), 1, "{errors:?}");
    errors[0].clone()
}

#[test]
fn an_unsafe_call_is_reported_with_its_variable_and_its_caller() {
    let source = ".decl half(n: number, half: number)
        half(whole, whole / 2).
        .query q(h) -> (n) :- half(n, h).";
    let error = refusal(source);
    assert_eq!(error.message, "nothing binds `whole` when query `q` calls `half`");
    assert_eq!(error.labels[1].text, "`half` is called here with `half` known");
    let marked = |label: usize| &source[error.labels[label].span.start..];
    assert!(marked(0).starts_with("half(whole"));
    assert!(marked(1).contains("half(n, h)") && !marked(1).contains("whole"));
}

#[test]
fn an_unsafe_rule_that_demand_cannot_reach_is_reported() {
    let error = refusal(
        ".decl next(a: number, b: number)
         next(a, a + 1).
         .decl same(a: number, b: number) eqrel
         same(1, b) :- next(1, b).
         .query q(a) -> (b) :- same(a, b).",
    );
    assert_eq!(error.message, "nothing binds `a`, and `next` must be computed in full");
}

/// A relation of 40 columns that swaps and rotates them, asked with half of them bound.
fn permuting(base: &str) -> String {
    let list = |columns: Vec<usize>, suffix: &str| {
        columns.iter().map(|column| format!("c{column}{suffix}")).collect::<Vec<_>>().join(", ")
    };
    let all = list((0..40).collect(), "");
    let rotated = list((1..40).chain([0]).collect(), "");
    let swapped = list([1, 0].into_iter().chain(2..40).collect(), "");
    let (columns, bound) = (list((0..40).collect(), ": number"), list((0..20).collect(), ""));
    format!(
        ".decl e, p({columns})
         .input e
         p({all}) :- {}.
         p({all}) :- p({rotated}).
         p({all}) :- p({swapped}).
         .query q({bound}) -> (c39) :- p({all}).",
        base.replace("ALL", &all)
    )
}

#[test]
fn a_relation_that_permutes_its_columns_gets_few_modes() {
    assert!(Case::new(&permuting("e(ALL)")).rules("q").len() < 60);
}

#[test]
fn one_that_cannot_do_with_fewer_bound_columns_is_refused() {
    let source = permuting("e(ALL), free(c0)") + ".decl free(x: number) free(x) :- x > 0.";
    assert_eq!(refusal(&source).message, "query `q` calls `p` in too many ways");
}

/// `levels` relations, each defined by `rule` in terms of `LOWER`.
fn tower(levels: usize, rule: &str) -> usize {
    let mut source = String::from(".decl e, p0(x: number, y: number) .input e, p0\n");
    for level in 1..=levels {
        let rules = rule
            .replace("UPPER", &format!("p{level}"))
            .replace("LOWER", &format!("p{}", level - 1));
        source += &format!(".decl p{level}(x: number, y: number)\n{rules}\n");
    }
    let case = Case::new(&format!("{source}.query q(a) -> (b) :- p{levels}(a, b)."));
    case.specialized.program.rules.len()
}

#[test]
fn the_rewriting_grows_in_step_with_the_program() {
    for rule in [
        "UPPER(x, y) :- LOWER(x, y).",
        "UPPER(x, z) :- LOWER(x, y), LOWER(y, z).",
        "UPPER(x, y) :- e(x, y), !LOWER(x, y), !LOWER(y, x).",
        "UPPER(x, y) :- LOWER(x, y). UPPER(x, z) :- LOWER(x, y), UPPER(y, z), !LOWER(y, x).",
    ] {
        let (small, large) = (tower(20, rule), tower(40, rule));
        assert!(large <= 3 * small && large < 40 * 150, "{small} and then {large} for {rule}");
    }
}

#[test]
fn queries_that_would_copy_too_many_rules_share_them_in_full() {
    let rules = (0..200).map(|i| format!("p({i}) :- e()."));
    let queries = (0..110).map(|i| format!(".query q{i}(x) :- p(x)."));
    let source = String::from_iter(rules.chain(queries).map(|line| line + "\n"));
    let case = Case::new(&format!(".decl e() e(). .decl p(x: number) {source}"));
    assert!(case.specialized.program.rules.len() < 400);
    assert_eq!([7, 200].map(|x| case.ask("q109", &[x], 100_000).len()), [1, 0]);
}

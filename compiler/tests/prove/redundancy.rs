//! The warnings about redundant rules and constraints.

use backfix_compiler::__private::prove::redundancies;

use crate::parse;

/// The lines of `text` that get a warning.
fn warned(text: &str) -> Vec<String> {
    let source = format!(
        ".decl a, b, c, p, q(x: number) .decl e, t(x: number, y: number) .input a, b, c, e\n{text}"
    );
    let line = |start| {
        source.lines().nth(source[..start].matches('\n').count()).unwrap().trim().to_owned()
    };
    let warnings = redundancies(parse(&source).rules());
    warnings.iter().map(|warning| line(warning.span().unwrap().start)).collect()
}

#[test]
fn a_rule_that_others_cover_is_reported() {
    let rules = "p(x) :- a(x), x > 0.
        p(x) :- q(x).
        q(x) :- a(x), b(x), x > 5.
        t(x, y) :- e(x, y).
        t(x, z) :- t(x, y), e(y, z).
        t(x, z) :- e(x, y), e(y, z).";
    assert_eq!(warned(rules), ["p(x) :- q(x).", "t(x, z) :- e(x, y), e(y, z)."]);
}

#[test]
fn of_two_equal_rules_only_the_later_is_reported() {
    assert_eq!(warned("p(x) :- a(x).\np(y) :- a(y)."), ["p(y) :- a(y)."]);
}

#[test]
fn a_rule_that_is_needed_in_part_or_for_other_data_is_not_reported() {
    assert!(warned("p(x) :- a(x), c(x); b(x).\np(x) :- a(x).").is_empty());
    assert!(warned("q(1). p(1).\np(x) :- q(x).\np(x) :- a(x).").is_empty());
    assert!(warned("p(x) :- a(x).\np(x) :- b(x).\n.constraint c: a(x) -> b(x).").is_empty());
}

#[test]
fn a_constraint_that_others_imply_is_reported() {
    let constraints = ".constraint long: a(x) -> c(x).
        .constraint first: a(x) -> b(x).
        .constraint second: b(x) -> c(x).";
    assert_eq!(warned(constraints), [".constraint long: a(x) -> c(x)."]);
}

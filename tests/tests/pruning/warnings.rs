//! Warnings of what can never hold.

use backfix_compiler::Program;

const DECLARATIONS: &str = ".decl a, b, p(x: number) .input a, b
    .constraint apart: a(x), b(x) -> false.\n";

fn warnings(text: &str) -> String {
    Program::parse("test.dl", format!("{DECLARATIONS}{text}")).unwrap().warnings(false)
}

#[test]
fn a_rule_or_query_that_contradicts_a_constraint_is_reported() {
    let rule = warnings("p(x) :- a(x), b(x).");
    assert!(rule.contains("this rule can never hold") && rule.contains("test.dl:3"), "{rule}");
    let query = warnings("p(x) :- a(x). .query q(x) :- p(x), b(x).");
    assert!(query.contains("this query can never hold") && query.contains("`apart`"), "{query}");
}

#[test]
fn one_possible_alternative_is_enough() {
    assert_eq!(warnings("p(x) :- a(x), (b(x); x > 0)."), "");
}

#[test]
fn a_rule_that_defines_what_a_constraint_forbids_is_not_reported() {
    assert_eq!(warnings("p(x) :- a(x), x > 9. .constraint small: p(_) -> false."), "");
}

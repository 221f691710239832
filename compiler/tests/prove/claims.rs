//! What `.prove` does to a build.

use backfix_compiler::__private::pipeline::Product;

use crate::parse;

fn build(claim: &str) -> Result<(), String> {
    let source = format!(".decl a, b(x: number)\n.input a\nb(x) :- a(x), x > 1.\n.prove {claim}");
    parse(&source).plan(Product::Library).map(drop).map_err(|error| error.to_string())
}

#[test]
fn a_proved_claim_builds() {
    assert_eq!(build("narrower: b(x) -> a(x)."), Ok(()));
}

#[test]
fn a_refuted_claim_is_an_error_at_its_line_even_if_it_may_be_undecided() {
    let error = build("wider allow_undecided: a(x), x > 0 -> b(x).").unwrap_err();
    for part in ["the claim `wider` is refuted", "test.dl:4:8", "a(1)."] {
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn an_undecided_claim_is_an_error_unless_it_is_allowed() {
    let error = build("even: b(x) -> x * 2 % 2 = 0.").unwrap_err();
    assert!(error.contains("is undecided") && error.contains("arithmetic"), "{error}");
    assert_eq!(build("even allow_undecided: b(x) -> x * 2 % 2 = 0."), Ok(()));
}

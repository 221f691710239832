//! Disjunctive heads and negation through recursion: what is accepted, and what is refused.

use crate::{assert_refused, checked, core};

const CASES: &str = ".decl n, a, b, c(x: number) .input n  a(x); b(x) :- n(x).\n";
const GAME: &str = r#".pragma "semantics" "well-founded"
    .decl n, a, c(x: number) .input n  a(x) :- n(x), !a(x).
"#;

#[test]
fn both_print_back_as_themselves() {
    for text in [CASES, GAME, ".decl a, b(x: number) a(1); b(2); a(3).", ".decl a, b() a(); b()."] {
        let printed = core(text);
        assert_eq!(core(&printed), printed);
        assert!(printed.contains("; b(") || printed.contains("well-founded"), "{printed}");
    }
    assert!(core(".decl a() .why a").contains(".why a"));
}

#[test]
fn two_negations_cancel_unless_a_well_founded_recursion_passes_through_them() {
    let rule = "c(x) :- n(x), !(x > 0, !c(x)).";
    assert!(core(&format!("{GAME}{rule}")).contains("c(x) :- n(x), !exists: (!c(x))."));
    assert!(core(&format!("{CASES}{rule}")).contains("c(x) :- n(x), c(x)."));
    assert!(core(&format!("{GAME} c(x) :- !!a(x).")).contains("c(x) :- a(x)."));
    assert!(core(&format!("{GAME} c(x) :- n(x), (x > 0 -> c(x)).")).contains(":- n(x), c(x)."));
}

#[test]
fn the_stratification_error_names_the_pragma() {
    assert_refused(".decl a() a() :- !a().", r#".pragma "semantics" "well-founded""#);
    assert_refused(r#".pragma "semantics" "stable""#, r#"is "stratified" or "well-founded""#);
    assert_refused(&format!("{GAME} c(x) :- x = count : c(_)."), "itself through an aggregate");
}

#[test]
fn an_indefinite_relation_is_not_negated() {
    let refuse = |rule: &str| assert_refused(&format!("{CASES}{rule}"), "so it cannot be negated");
    refuse("c(x) :- n(x), !a(x).");
    refuse("c(x) :- b(x). .query q(x) :- forall y: (n(y) -> c(y)), n(x).");
    refuse(".constraint k: n(x) -> a(x).");
    checked(&format!("{CASES} .constraint k: a(x) -> n(x). c(x) :- a(x), !n(x)."));
}

#[test]
fn what_needs_two_truth_values_is_refused() {
    for rules in [CASES, GAME] {
        let refuse = |rule: &str, expected| assert_refused(&format!("{rules}{rule}"), expected);
        refuse("c(x) :- x = count : a(_).", "so it cannot be aggregated");
        refuse("a(x) <= a(y) :- x < y.", "so it cannot have a subsumption");
        refuse(".limitsize a(n = 3)", "`.limitsize`");
        refuse("c(autoinc()) :- a(_).", "cannot count");
        refuse(".update u: insert n(x) :- a(x).", "an update cannot read it");
        refuse(".constraint k: inserted a(_) -> false.", "`inserted` and `removed`");
        refuse(".why a", "cannot be explained");
    }
    assert_refused(&format!("{CASES} .constraint k: inserted n(x), a(x) -> false."), "on a change");
    assert_refused(&format!("{GAME} c(x); c(x + 1) :- a(x)."), "uncertain in two ways");
}

#[test]
fn each_alternative_is_typed_and_bound() {
    assert_refused(".decl a(x: number) .decl s(x: symbol) a(1); s(2).", "mismatched types");
    assert_refused(&format!("{CASES} a(x); b(y) :- n(x)."), "`y` is not bound");
}

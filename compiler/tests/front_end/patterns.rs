//! The patterns of `match`, at compile time.

use backfix_compiler::__private::check::backtracking_patterns;

use crate::{assert_out, checked, warnings};

const SYMBOLS: &str = r#".decl s, out(x: symbol) s("int"). s("int[]"). s("<init>"). s("aa")."#;

#[test]
fn patterns_are_evaluated_as_souffle_does() {
    let cases = [(r"(?!int).*", "<init> aa"), (r"(a)\\1|.*[[].", "aa int[]"), (r"\\<.*", "<init>")];
    for (pattern, expected) in cases {
        let text = format!("{SYMBOLS} out(x) :- s(x), match(\"{pattern}\", x).");
        assert_out(&text, expected);
        assert_eq!(warnings(&text), "");
    }
}

#[test]
fn a_bad_constant_pattern_gets_a_warning_wherever_it_stands() {
    let rules = [
        r#"out(x) :- s(x), match("*int", x)."#,
        r#"out(x) :- s(x), !match(cat("*", "int"), "a")."#,
        r#"out(x) :- s(x), p = "*int", 0 = count : { s(y), match(p, y) }."#,
        r#".query q(x) :- s(x), match("*int", x)."#,
        r#".constraint c: s(x) -> match("*int", x)."#,
    ];
    for rule in rules {
        let said = warnings(&format!("{SYMBOLS}\n{rule}"));
        let parts = [r#"pattern "*int""#, "test.dl:2:", "nothing to repeat"];
        assert!(parts.iter().all(|part| said.contains(part)), "{rule}: {said}");
    }
}

#[test]
fn only_look_around_and_back_references_lack_a_bound_on_their_time() {
    for (pattern, count) in [("(a*)*b", 0), ("(?!a).*", 1), (r"(a)\\1", 1)] {
        let program = checked(&format!("{SYMBOLS} out(x) :- s(x), match(\"{pattern}\", x)."));
        assert_eq!(program.rules.iter().flat_map(backtracking_patterns).count(), count);
    }
}

//! Long bodies are cut, and families of rules merged, without a change to any result.

use backfix_compiler::__private::ir::Program;
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::reference::{Evaluator, Facts};

use super::{Case, checked};

/// A cycle of three, and a path into it that forks.
const GRAPH: &str = ".decl e, out(x: number, y: number) .output out
    e(1, 2). e(2, 3). e(3, 1). e(4, 5). e(4, 6). e(5, 1). e(6, 1). e(7, 8).
    .query q(x) -> (y) :- out(x, y).";

fn numbered(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(separator)
}

fn chain(relation: &str, length: usize) -> String {
    numbered(length, ", ", |i| format!("{relation}(x{i}, x{})", i + 1))
}

/// What `rules` become. They must give the same output and answers as before.
#[track_caller]
fn rewritten(rules: &str) -> Program {
    let program = checked(&format!("{GRAPH}\n{rules}"));
    let specialized = pipeline::specialize(program.clone(), Product::Executable).unwrap();
    let (out, _) = program.relations.iter().find(|(_, it)| it.name == "out").unwrap();
    let tuples = |program| Evaluator::new(program).compute(&Facts::new(), [out]).unwrap();
    assert_eq!(tuples(&specialized.program)[&out], tuples(&program)[&out]);
    let case = Case { program, specialized };
    let answers = case.ask("q", &[4], 1_000_000);
    assert!(!answers.is_empty() && answers == case.ask_in_full("q", &[4]), "{answers:?}");
    case.specialized.program
}

#[test]
fn long_bodies_are_cut_wherever_they_stand() {
    let (path, inner) = (chain("e", 26), numbered(26, ", ", |i| format!("x{}", i + 1)));
    let sums = numbered(70, ", ", |i| format!("x{} = x{i} + 1", i + 1));
    let rules = [
        format!("out(x0, x26 + 1) :- {path}, x3 != x20 + 5, !e(x1, x0)."),
        format!("out(x, y) :- e(x, y). out(x0 bor 16, x9) :- {}.", chain("out", 9)),
        format!("out(x0, y) :- e(x0, _), e(y, _), !exists {inner}: ({path}, x26 = y)."),
        format!("out(x0, n) :- e(x0, _), n = count : {{ {path} }}."),
        format!("out(x0, n) :- e(x0, _), n = max x25 + x0 : {{ {path} }}."),
        format!("out(x0, x70) :- e(x0, _), {sums}."),
    ];
    for rules in rules {
        assert!(rewritten(&rules).relations.values().any(|it| it.name == "out_part"), "{rules}");
    }
}

#[test]
fn what_needs_a_caller_stays_in_the_rule() {
    let program = checked(&format!(
        "{GRAPH} .decl next(x: number, y: number) next(x, x + 1).
         .query far(n) -> (y) :- next(n, x0), {}, next(x26, y).",
        chain("e", 26)
    ));
    let specialized = pipeline::specialize(program.clone(), Product::Executable).unwrap();
    assert_eq!(Case { program, specialized }.ask("far", &[3], 1_000_000), ["2"]);
}

#[test]
fn a_very_long_body_that_cannot_be_cut_is_refused() {
    let program = checked(&format!("{GRAPH} out(x0, autoinc()) :- {}.", chain("e", 65)));
    let errors = pipeline::specialize(program, Product::Executable).unwrap_err();
    assert!(errors[0].message.starts_with("this rule is too long"));
}

#[test]
fn rules_that_differ_only_in_constants_become_one() {
    let rule = |i| format!("out(x, y + {i}) :- e(x, y), !e(y, {}), x != 2.", i % 3);
    let program = rewritten(&numbered(70, "\n", rule));
    assert!(program.rules.iter().filter(|rule| !rule.body.is_empty()).count() < 5);
}

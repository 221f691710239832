//! Constraints, claims and updates.

use backfix_compiler::__private::check::with_claim;
use backfix_compiler::__private::diagnostic::render;
use backfix_compiler::__private::source::{SourceFile, Sources};
use backfix_compiler::__private::{print, syntax};

use crate::{assert_refused, checked, core, tuples, warnings};

const DATA: &str = ".decl a, b(x: number) .decl e(x: number, y: number) .input a, b, e
    a(0). a(1). a(2). b(2). b(3). e(1, 2). e(1, 3). e(2, 0).\n";

/// Asserts the witnesses of the one statement, as in `x: 0 1`, before and after printing.
#[track_caller]
fn assert_witnesses(statement: &str, expected: &str) {
    let text = format!("{DATA}{statement}");
    for text in [core(&text), text] {
        let mut program = checked(&text);
        let relation = program.statements().next().unwrap();
        program.relations[relation].name = "out".to_owned();
        let columns = program.relations[relation].columns.iter().map(|it| it.name.as_str());
        let found = format!("{}: {}", Vec::from_iter(columns).join(","), tuples(&program));
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn a_constraint_finds_where_its_body_holds_and_its_head_does_not() {
    assert_witnesses(".constraint c: a(x), b(x) -> false.", "x: 2");
    assert_witnesses(".constraint c: e(y, x) -> a(x), y < x.", "y,x: 1,3 2,0");
    assert_witnesses(".constraint c: a(x) -> b(x); x = 1.", "x: 0");
    assert_witnesses(".constraint c: a(x) -> !b(x).", "x: 2");
    assert_witnesses(".constraint c: true -> a(7).", ": ");
}

#[test]
fn a_variable_only_in_the_head_is_existential() {
    assert_witnesses(".constraint c: a(x) -> e(x, y), b(y).", "x: 0 2");
    assert_witnesses(".constraint c: a(x) -> e(x, y), b(y); e(y, x), b(y).", "x: 2");
    assert_witnesses(".constraint c: a(x) -> count : { e(x, y), b(y) } < 2.", "x: 1");
    assert_refused(&format!("{DATA}.constraint c: a(x) -> !e(x, y)."), "`y` is not bound");
}

#[test]
fn witnesses_are_the_named_variables_of_every_alternative() {
    assert_witnesses(".constraint c: b(x); e(x, y), a(y) -> x > 2.", "x: 1 2");
    assert_witnesses(".constraint c: a(x), count : e(x, _) > 1 -> false.", "x: 1");
}

#[test]
fn an_undefined_head_does_not_hold() {
    assert_witnesses(".constraint c: a(x) -> 2 / x > 0.", "x: 0");
    assert_witnesses(".constraint c: a(x) -> !b(2 / x).", "x: 0 1");
    assert_witnesses(".constraint c: a(x), 2 / x > 0 -> false.", "x: 1 2");
}

#[test]
fn an_equivalence_fails_in_both_directions() {
    assert_witnesses(".prove c: a(x) <-> b(x).", "x: 0 1 3");
    assert_witnesses(".prove c allow_undecided: e(x, y), a(y) <-> e(z, x), a(z).", "x: 0 1 3");
}

#[test]
fn statements_print_as_they_were_written() {
    let statements = "/// Stays.\n\
        .constraint c: a(x), removed b(x) -> inserted e(x, _); e(x, y), b(y).\n\
        .prove p allow_undecided: a(x) -> false.\n\
        .update u: insert a(x + 1) :- b(x).\n\
        .update u: remove b(3).\n";
    let printed = core(&format!("{DATA}{statements}"));
    assert!(printed.ends_with(statements), "{printed}");
    assert_eq!(core(&printed), printed);
    assert_eq!(warnings(&printed), "");
}

#[test]
fn changes_updates_and_the_pragma_ask_for_transactions() {
    let asks = |text: &str| checked(&format!("{DATA}{text}")).transactional;
    assert!(asks(r#".pragma "transactions""#) && asks(".update u: insert a(1)."));
    assert!(asks(".constraint c: a(x) -> !removed b(x)."));
    assert!(!asks(".constraint c: a(x) -> b(x)."));
}

#[test]
fn the_new_words_remain_names() {
    checked(
        ".decl inserted, update, constraint, prove(removed: number)
        update(removed) :- inserted(removed), removed band (1) = 1.update(1).prove(2).",
    );
}

#[test]
fn statements_belong_to_their_instance() {
    let program = checked(
        ".comp C { .decl a(x: number) .constraint c: a(x) -> x > 0. } .init i = C .init j = C",
    );
    assert_eq!(Vec::from_iter(program.constraints.iter().map(|it| &it.name)), ["i.c", "j.c"]);
}

#[test]
fn faulty_statements_are_refused() {
    let refused = |text: &str, message| assert_refused(&format!("{DATA}{text}"), message);
    refused(".constraint c: a(x).", "`->`");
    refused(".constraint c: a(x) <-> b(x).", "`->`");
    refused(".constraint c: a(x) -> b(x). .constraint c: b(x) -> a(x).", "declared twice");
    refused(".prove c: removed a(x) -> b(x).", "only stand in a constraint");
    refused(".decl d(x: number) .update u: insert d(1).", "only change an input");
    refused(".update u: add a(1).", "`insert` or `remove`");
    refused(
        ".decl d(x: number) d(x) :- x > 0. .query q(x) :- d(x). .constraint c: a(x) -> d(x).",
        "`x` is not bound",
    );
}

#[test]
fn a_claim_can_be_given_as_text() {
    let mut sources = Sources::default();
    let text = format!("{DATA}.prove claim: b(x) -> a(x).");
    let file = sources.files.push(SourceFile::new("test.dl", text));
    let program = syntax::parse(file, &mut sources).unwrap();
    let checked = with_claim(&program, " a(x) -> x > 0", &mut sources).unwrap();
    assert!(print::program(&checked.program).ends_with(".prove claim_2: a(x) -> x > 0.\n"));
    for (text, message) in [("a(x) -> c(x)", "`c`"), ("", "an atom"), ("a(x) -> b(x) b", "`b`")] {
        let errors = with_claim(&program, text, &mut sources).unwrap_err();
        let errors = render(&errors, &sources, false);
        assert!(errors.contains("<claim>") && errors.contains(message), "{errors}");
    }
}

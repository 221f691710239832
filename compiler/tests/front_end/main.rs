//! Tests of the way from text to core rules and back.

mod components;
mod errors;
mod files;
mod grammar;
mod guards;
mod hints;
mod limits;
mod lowering;
mod oracle;
mod patterns;
mod preprocessor;
mod printing;
mod statements;
mod uncertainty;

use backfix_compiler::__private::check::{check, from_text};
use backfix_compiler::__private::diagnostic::render;
use backfix_compiler::__private::ir::Program;
use backfix_compiler::__private::reference::{Evaluator, Facts};
use backfix_compiler::__private::source::{SourceFile, Sources};
use backfix_compiler::__private::{print, syntax};

#[track_caller]
fn checked(text: &str) -> Program {
    from_text("test.dl", text).unwrap_or_else(|errors| panic!("{errors}"))
}

/// The core rules of `text`, printed.
#[track_caller]
fn core(text: &str) -> String {
    print::program(&checked(text))
}

/// The tuples of the relation `out`, as in `1,a 2,b`.
fn tuples(program: &Program) -> String {
    let (out, _) = program.relations.iter().find(|(_, it)| it.name == "out").expect("no `out`");
    let facts = Evaluator::new(program).compute(&Facts::new(), [out]).unwrap();
    let rows = facts[&out].iter().map(|row| {
        Vec::from_iter(row.iter().map(|it| it.display(program).to_string().replace('"', "")))
            .join(",")
    });
    Vec::from_iter(rows).join(" ")
}

/// Asserts that `out` holds `expected`, both in `text` and in its printed core rules.
#[track_caller]
fn assert_out(text: &str, expected: &str) {
    let program = checked(text);
    let printed = print::program(&program);
    assert_eq!(tuples(&program), expected, "{text}\n{printed}");
    assert_eq!(tuples(&checked(&printed)), expected, "{printed}");
}

/// Asserts that `text` is refused with a located message that holds `expected`.
#[track_caller]
fn assert_refused(text: &str, expected: &str) {
    let Err(errors) = from_text("test.dl", text) else { panic!("accepted: {text}") };
    assert!(errors.contains(expected) && errors.contains("--> test.dl:"), "{errors}");
}

#[track_caller]
fn warnings(text: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.files.push(SourceFile::new("test.dl", text));
    let warnings = check(&syntax::parse(file, &mut sources).unwrap()).unwrap().warnings;
    render(&warnings, &sources, false)
}

//! Reads the pragmas that mean something here. All others are ignored.

use super::Report;
use crate::diagnostic::Diagnostic;
use crate::ir::Word;
use crate::source::Span;
use crate::syntax::ast::{Item, Name, Program};

/// The settings that hold for a whole program.
#[derive(Clone, Copy, Default)]
pub(super) struct Pragmas {
    pub(super) word: Word,
    /// Whether a value may go into a column of a narrower subtype, as in old Soufflé.
    pub(super) legacy: bool,
    pub(super) transactions: bool,
    /// Whether negation may pass through recursion.
    pub(super) well_founded: bool,
}

pub(super) fn read(program: &Program, report: &mut Report) -> Pragmas {
    let (mut word, mut legacy, mut transactions) = (None, false, false);
    let mut semantics = None;
    for item in &program.items {
        let Item::Pragma(key, value) = item else { continue };
        let value = value.as_ref().unwrap_or(key);
        match key.text.as_str() {
            "legacy" => legacy = true,
            "transactions" => transactions = true,
            "word" => choose(
                &mut word,
                "word size",
                [("32", Word::Bits32), ("64", Word::Bits64)],
                value,
                report,
            ),
            "semantics" => choose(
                &mut semantics,
                "semantics",
                [("stratified", false), ("well-founded", true)],
                value,
                report,
            ),
            _ => {}
        }
    }
    Pragmas {
        word: word.map(|(word, _)| word).unwrap_or_default(),
        legacy,
        transactions,
        well_founded: semantics.is_some_and(|(it, _)| it),
    }
}

/// Sets what is `chosen` of a `matter` to the option that `value` names.
fn choose<T: Copy + PartialEq>(
    chosen: &mut Option<(T, Span)>,
    matter: &str,
    options: [(&str, T); 2],
    value: &Name,
    report: &mut Report,
) {
    let Some(&(_, option)) = options.iter().find(|(name, _)| *name == value.text) else {
        let [(first, _), (second, _)] = options;
        return report.add(
            Diagnostic::error(format!(r#"the {matter} is "{first}" or "{second}""#)).at(value.span),
        );
    };
    let (first, span) = *chosen.get_or_insert((option, value.span));
    if first != option {
        let error = Diagnostic::error(format!("a program has only one {matter}"));
        report.add(error.at(value.span).label(span, "first set here"));
    }
}

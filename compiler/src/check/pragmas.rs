//! Reads the pragmas that mean something here. All others are ignored.

use super::Report;
use crate::diagnostic::Diagnostic;
use crate::ir::Word;
use crate::syntax::ast::{Item, Program};

/// The settings that hold for a whole program.
#[derive(Clone, Copy, Default)]
pub(super) struct Pragmas {
    pub(super) word: Word,
    /// Whether a value may go into a column of a narrower subtype, as in old Soufflé.
    pub(super) legacy: bool,
    pub(super) transactions: bool,
}

pub(super) fn read(program: &Program, report: &mut Report) -> Pragmas {
    let (mut word, mut legacy, mut transactions) = (None, false, false);
    for item in &program.items {
        let Item::Pragma(key, value) = item else { continue };
        match key.text.as_str() {
            "legacy" => legacy = true,
            "transactions" => transactions = true,
            "word" => {
                let value = value.as_ref().unwrap_or(key);
                let width = match value.text.as_str() {
                    "32" => Word::Bits32,
                    "64" => Word::Bits64,
                    _ => {
                        let error = Diagnostic::error(r#"the word size is "32" or "64""#);
                        report.add(error.at(value.span));
                        continue;
                    }
                };
                let (first, span) = *word.get_or_insert((width, value.span));
                if first != width {
                    let error = Diagnostic::error("a program has only one word size");
                    report.add(error.at(value.span).label(span, "first set here"));
                }
            }
            _ => {}
        }
    }
    Pragmas { word: word.map(|(word, _)| word).unwrap_or_default(), legacy, transactions }
}

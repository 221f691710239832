//! Where tokens stand in their file, and so what stood between them.

use proc_macro2::Span;

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// Where a token stands.
pub struct Place {
    /// The file, as messages show it.
    pub file: String,
    /// Its first character.
    pub start: Position,
    end: Position,
}

/// What separates a token from the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// Nothing.
    None,
    /// Space on one line.
    Space,
    /// At least one line end.
    Lines,
    /// Another macro put them together, or the tool that runs this one keeps no positions.
    Unknown,
}

impl Place {
    /// The place of `span`.
    pub fn of(span: Span) -> Self {
        let span = span.unwrap();
        let position = |at: proc_macro::Span| Position { line: at.line(), column: at.column() };
        Self { file: span.file(), start: position(span.start()), end: position(span.end()) }
    }

    /// What separates this token from the `previous` one.
    pub fn gap_after(&self, previous: &Self) -> Gap {
        if self.file != previous.file || self.start < previous.end || self.start == self.end {
            Gap::Unknown
        } else if self.start == previous.end {
            Gap::None
        } else if self.start.line == previous.end.line {
            Gap::Space
        } else {
            Gap::Lines
        }
    }
}

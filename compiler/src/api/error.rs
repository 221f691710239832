//! Why a program could not be compiled.

use std::fmt;

use crate::diagnostic::{Diagnostic, render};
use crate::source::Sources;

/// Everything that is wrong with a program.
///
/// It prints as rustc's errors do, with source lines. So does its `Debug` form, which is what `?`
/// in `main` and `unwrap` show.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Error {
    #[doc(hidden)]
    pub fn new(diagnostics: Vec<Diagnostic>, sources: Sources) -> Self {
        Self { diagnostics, sources }
    }

    /// A fault that no source line is to blame for.
    #[doc(hidden)]
    pub fn message(text: impl Into<String>) -> Self {
        Diagnostic::error(text).into()
    }

    /// The messages, with terminal colours if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        render(&self.diagnostics, &self.sources, colour).trim_end().to_owned()
    }

    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    #[doc(hidden)]
    pub fn sources(&self) -> &Sources {
        &self.sources
    }
}

#[doc(hidden)]
impl From<Diagnostic> for Error {
    /// For a diagnostic without labels.
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(vec![diagnostic], Sources::default())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // What comes before on the line would put the first message out of line with its source.
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}

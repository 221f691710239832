//! Runs the system's C preprocessor on files that need it, and traces its output to their text.

mod align;
mod command;
mod marker;
mod trace;

use std::ops::Range;
use std::path::PathBuf;

use super::{LoadOptions, scan};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
use command::Call;
use trace::Tracer;

/// The macro that stands for the word size, as in Soufflé.
pub(super) const WORD_SIZE_MACRO: &str = "RAM_DOMAIN_SIZE";

/// What the parser reads of one file.
pub(super) struct Text {
    pub(super) code: String,
    pub(super) path: PathBuf,
    file: FileId,
    /// For each byte of preprocessed `code`, what the user wrote there; otherwise empty.
    origins: Vec<Span>,
}

impl Text {
    /// The text of `file` as it stands.
    pub(super) fn plain(file: FileId, sources: &Sources) -> Self {
        let source = &sources.files[file];
        Self { code: source.text.clone(), path: source.path.clone(), file, origins: Vec::new() }
    }

    /// The text of a program's first `file`, preprocessed if it has a directive or names a macro.
    pub(super) fn of_main(
        file: FileId,
        sources: &mut Sources,
        options: &LoadOptions,
    ) -> Result<Self, Vec<Diagnostic>> {
        let names = options.macros.iter().filter_map(|it| it.name.split('(').next());
        let names = Vec::from_iter(names.chain([WORD_SIZE_MACRO]));
        let code = &sources.files[file].text;
        let need = scan::directives(code).next().or_else(|| scan::first_mention(code, &names));
        Self::preprocessed(file, need, sources, options)
    }

    /// The text of a `file` that `.include` names, preprocessed if it has a directive. As in
    /// Soufflé, macros do not reach into one that has none.
    pub(super) fn of_included(
        file: FileId,
        sources: &mut Sources,
        options: &LoadOptions,
    ) -> Result<Self, Vec<Diagnostic>> {
        let need = scan::directives(&sources.files[file].text).next();
        Self::preprocessed(file, need, sources, options)
    }

    /// `need` is the offset of the first thing in `file` that takes a preprocessor.
    fn preprocessed(
        file: FileId,
        need: Option<usize>,
        sources: &mut Sources,
        options: &LoadOptions,
    ) -> Result<Self, Vec<Diagnostic>> {
        let Some(start) = need else { return Ok(Self::plain(file, sources)) };
        let need = Span { file, start, end: start + 1 };
        let call = Call::new(&sources.files[file], options);
        let Some(output) = call.run() else {
            let error = Diagnostic::error("this line needs a C preprocessor, and none was found");
            return Err(vec![error.at(need).help("install `cpp` or `mcpp`, or use `.include`")]);
        };
        let mut tracer = Tracer::new(file, &call, sources);
        let text = tracer.trace(&String::from_utf8_lossy(&output.stdout))?;
        if output.status.success() {
            Ok(text)
        } else {
            Err(vec![tracer.complaint(&String::from_utf8_lossy(&output.stderr), need)])
        }
    }

    /// Where the user wrote `range` of the code.
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let Some(&first) = self.origins.get(range.start).or(self.origins.last()) else {
            return Span { file: self.file, start: range.start, end: range.end };
        };
        match self.origins.get(range.end.saturating_sub(1)) {
            Some(last) if last.file == first.file => Span { end: last.end.max(first.end), ..first },
            _ => first,
        }
    }
}

//! The text of a program's files, and places in it.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use crate::ids::{IdVec, define_id};

define_id! {
    /// Names a file in [`Sources`].
    FileId
}

/// A run of bytes in one source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: usize,
    /// The offset just past the last byte.
    pub end: usize,
}

/// One file of a program.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// Where the text came from, as messages show it.
    pub path: PathBuf,
    /// The decoded text.
    pub text: String,
    /// The offset at which each line starts.
    line_starts: Vec<usize>,
    /// The lines that follow a `#line`, each with the place that the directive gives it.
    pub(crate) renumbered: BTreeMap<usize, Location>,
}

impl SourceFile {
    /// The file at `path`, which holds `text`.
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let text = text.into();
        let later_lines = text.match_indices('\n').map(|(end, _)| end + 1);
        let line_starts = [0].into_iter().chain(later_lines).collect();
        Self { path: path.into(), text, line_starts, renumbered: BTreeMap::new() }
    }

    /// The line, counted from 1, that holds the byte at `offset`.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The bytes of the line with this `number`, without its end; of the last if there are fewer.
    pub(crate) fn line_bytes(&self, number: usize) -> Range<usize> {
        let number = number.clamp(1, self.line_starts.len());
        let end = self.line_starts.get(number).map_or(self.text.len(), |next| next - 1);
        self.line_starts[number - 1]..end
    }

    /// Where the byte at `offset` is according to a `#line` before it.
    pub(crate) fn presumed_location(&self, offset: usize) -> Option<Location> {
        let line = self.line(offset);
        let (first, location) = self.renumbered.range(..=line).next_back()?;
        Some(Location { path: location.path.clone(), line: location.line + (line - first) })
    }

    /// `bytes`, widened to whole lines.
    pub(crate) fn whole_lines(&self, bytes: Range<usize>) -> Range<usize> {
        let end = self.line_starts.get(self.line(bytes.end)).copied().unwrap_or(self.text.len());
        self.line_starts[self.line(bytes.start) - 1]..end
    }
}

/// Every file that a program was read from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// The files, the main one first.
    pub files: IdVec<FileId, SourceFile>,
}

/// The file and line of a [`Span`]; prints as `file:line`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1.
    pub line: usize,
}

impl Sources {
    /// The path that `name` means where it is written, at `span`.
    pub(crate) fn beside(&self, span: Span, name: &str) -> PathBuf {
        self.files[span.file].path.parent().map_or_else(|| name.into(), |folder| folder.join(name))
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let file = &self.files[span.file];
        Location { path: file.path.clone(), line: file.line(span.start) }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.path.display(), self.line)
    }
}

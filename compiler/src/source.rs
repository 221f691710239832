//! The text of a program's files, and places in it.

use std::fmt;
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
    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let file = &self.files[span.file];
        let line = 1 + file.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        Location { path: file.path.clone(), line }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.path.display(), self.line)
    }
}

//! What can go wrong with a file, and where.

use std::error::Error;
use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that could not be read or written, or text that does not spell the values it should.
///
/// It displays as `file:line:column: message`, with advice on a second line where there is some.
#[derive(Debug)]
#[non_exhaustive]
pub struct FileError(Box<Details>);

#[derive(Debug)]
struct Details {
    path: Option<PathBuf>,
    position: Option<Position>,
    message: String,
    help: Option<String>,
    io_kind: Option<io::ErrorKind>,
}

#[derive(Clone, Copy, Debug)]
struct Position {
    line: usize,
    column: usize,
}

impl FileError {
    /// The file, if the error is about one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line of the fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        Some(self.0.position?.line)
    }

    /// The character of the line at which the fault starts, counted from 1.
    pub fn column(&self) -> Option<usize> {
        Some(self.0.position?.column)
    }

    /// What the operating system reported, if the error came from there.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// Says where the rules ask for the file, if the error has no place in the file itself.
    pub(crate) fn declared_at(mut self, file: &str, line: u32) -> Self {
        if self.0.position.is_none() {
            self.0
                .message
                .push_str(&format!("\n  note: the relation is declared at {file}:{line}"));
        }
        self
    }

    /// The failure of an attempt to `action` the file at `path`.
    pub(super) fn io(path: &Path, action: impl Display, error: &io::Error) -> Self {
        let mut this = Fault::new(format!("cannot {action}: {error}")).in_file(path);
        this.0.io_kind = Some(error.kind());
        this
    }

    /// Reports on standard error something that may be meant, and so does not stop a run.
    pub(crate) fn warn(self) {
        // A warning that cannot be shown is no reason to fail.
        let _ = writeln!(io::stderr(), "warning: {self}");
    }
}

impl Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { path, position, message, help, .. } = &*self.0;
        if let Some(path) = path {
            write!(out, "{}:", path.display())?;
            if let Some(Position { line, column }) = position {
                write!(out, "{line}:{column}:")?;
            }
            out.write_str(" ")?;
        }
        out.write_str(message)?;
        help.iter().try_for_each(|help| write!(out, "\n  help: {help}"))
    }
}

impl Error for FileError {}

/// A fault in some text, found by code that does not know where the text came from.
#[derive(Debug)]
pub(super) struct Fault {
    /// The byte of the text at which it starts.
    pub offset: usize,
    pub message: String,
    pub help: Option<String>,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { offset: 0, message: message.into(), help: None }
    }

    /// The same fault in a larger text, where its own text starts at `start`.
    pub fn at(self, start: usize) -> Self {
        Self { offset: start + self.offset, ..self }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Names the column of a relation that the fault is in.
    pub fn in_column(self, relation: &str, column: &str) -> Self {
        Self { message: format!("column `{column}` of `{relation}`: {}", self.message), ..self }
    }

    /// An error about the file at `path` as a whole.
    pub fn in_file(self, path: &Path) -> FileError {
        let mut error = FileError::from(self);
        error.0.path = Some(path.to_owned());
        error
    }

    /// An error in `text`, which follows `lines_before` lines of the file at `path`.
    pub fn in_text(self, path: &Path, text: &str, lines_before: usize) -> FileError {
        let before = &text.as_bytes()[..self.offset.min(text.len())];
        let line_start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        let line = lines_before + count_lines(before) + 1;
        let column = String::from_utf8_lossy(&before[line_start..]).chars().count() + 1;
        let mut error = self.in_file(path);
        error.0.position = Some(Position { line, column });
        error
    }
}

impl From<Fault> for FileError {
    fn from(Fault { message, help, .. }: Fault) -> Self {
        Self(Box::new(Details { path: None, position: None, message, help, io_kind: None }))
    }
}

/// How many line feeds `bytes` has.
pub(super) fn count_lines(bytes: &[u8]) -> usize {
    count_bytes(bytes, |byte| byte == b'\n')
}

/// How many of the `bytes` pass a `test`.
#[inline]
pub(super) fn count_bytes(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    // A count that fits in a byte lets the compiler test a whole vector at a time.
    let count = |chunk: &[u8]| chunk.iter().fold(0, |count: u8, &it| count + u8::from(test(it)));
    bytes.chunks(224).map(|chunk| usize::from(count(chunk))).sum()
}

/// `text` as a message shows it: in backticks, cut short, with invisible characters spelled out.
pub(super) fn shown(text: &str) -> String {
    const LONGEST: usize = 60;
    if text.is_empty() {
        return "nothing".to_owned();
    }
    let mut shown = String::from("`");
    for (index, character) in text.chars().take(LONGEST + 1).enumerate() {
        match character {
            _ if index == LONGEST => shown.push_str("..."),
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown + "`"
}

/// `count` with `noun` in the singular or the plural.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The error of using a format whose cargo `feature` is off.
pub(super) fn missing_feature(feature: &str) -> io::Error {
    let message = format!("this needs the `{feature}` feature of the `backfix` crate");
    io::Error::new(io::ErrorKind::Unsupported, message)
}

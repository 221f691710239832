//! Cutting the text of `--updates` into statements.
//!
//! A statement ends at its full stop, or at the end of a line if no parenthesis is open. So that a
//! forgotten parenthesis spoils only its own statement, a line that starts like a statement always
//! starts one. Nothing is read beyond the line that ends a statement, since whoever writes the
//! script may be waiting for the answer.

use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::FileError;
use super::dialect::{BYTE_ORDER_MARK, string_length};
use super::error::Fault;
use super::notation::is_name_character;
use super::read::{Content, Source, not_utf8};

/// The statements of a file or of standard input.
pub(crate) struct Script {
    source: BufReader<Source>,
    /// The line that was read last, without its ending.
    line: String,
    /// Its number, counted from 1.
    number: usize,
    /// How much of it has been taken.
    taken: usize,
    /// Whether it ended in a carriage return, which a line feed may follow.
    ended_in_return: bool,
}

/// One statement, without its comments and its full stop.
#[derive(Debug, Default)]
pub(crate) struct Statement {
    pub text: String,
    /// The line that it starts on.
    pub line: usize,
    /// How many parentheses are open.
    depth: usize,
}

impl Script {
    /// Opens the file at `path`, or else standard input.
    pub fn open(path: Option<&Path>) -> Result<Self, FileError> {
        let source = BufReader::new(Source::open(path, Content::Updates)?);
        Ok(Self { source, line: String::new(), number: 0, taken: 0, ended_in_return: false })
    }

    /// What messages call the script.
    pub fn path(&self) -> &Path {
        &self.source.get_ref().path
    }

    /// The next statement, if there is one.
    pub fn next(&mut self) -> Result<Option<Statement>, FileError> {
        let mut statement = Statement::default();
        loop {
            let has_stop = self.take_rest_of_line(&mut statement)?;
            let is_begun = !statement.text.is_empty();
            if is_begun && (has_stop || statement.depth == 0) {
                break;
            } else if has_stop {
                continue;
            } else if !self.read_line()? || (is_begun && starts_statement(&self.line)) {
                break;
            }
            statement.push(" ", self.number);
        }
        statement.text.truncate(statement.text.trim_end().len());
        Ok(Some(statement).filter(|statement| !statement.text.is_empty()))
    }

    /// Adds to `statement` up to its full stop or the end of the line, and returns if it has a stop.
    fn take_rest_of_line(&mut self, statement: &mut Statement) -> Result<bool, FileError> {
        while let Some(character) = self.line[self.taken..].chars().next() {
            let rest = &self.line[self.taken..];
            let mut length = character.len_utf8();
            match character {
                '/' if rest.starts_with("//") => break,
                '/' if rest.starts_with("/*") => {
                    self.skip_comment()?;
                    statement.push(" ", self.number);
                    continue;
                }
                '.' if statement.depth == 0 && !joins_names(&statement.text, &rest[1..]) => {
                    self.taken += 1;
                    return Ok(true);
                }
                '"' => length = string_length(rest.as_bytes()).unwrap_or(rest.len()),
                '(' => statement.depth += 1,
                ')' => statement.depth = statement.depth.saturating_sub(1),
                _ => {}
            }
            statement.push(&rest[..length], self.number);
            self.taken += length;
        }
        self.taken = self.line.len();
        Ok(false)
    }

    /// Moves past the `/* ... */` that is next.
    fn skip_comment(&mut self) -> Result<(), FileError> {
        let unclosed = self.locate(Fault::new("this comment is never closed").at(self.taken));
        self.taken += "/*".len();
        loop {
            if let Some(length) = self.line[self.taken..].find("*/") {
                self.taken += length + "*/".len();
                return Ok(());
            } else if !self.read_line()? {
                return Err(unclosed);
            }
        }
    }

    /// Moves to the next line, and returns whether there is one.
    fn read_line(&mut self) -> Result<bool, FileError> {
        let bytes = self.next_line().map_err(|error| self.source.get_ref().failure(&error))?;
        let Some(bytes) = bytes else { return Ok(false) };
        self.number += 1;
        self.taken = 0;
        match String::from_utf8(bytes) {
            // Files that were joined end to end have a mark in the middle.
            Ok(line) => self.line = line.trim_start_matches(BYTE_ORDER_MARK).to_owned(),
            Err(error) => {
                let (line, fault) = not_utf8(&error);
                self.line = line;
                return Err(self.locate(fault));
            }
        }
        Ok(true)
    }

    /// The bytes up to the next LF, CRLF or CR. Within a symbol, a carriage return is part of it.
    fn next_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while let Some(&byte) = self.source.fill_buf()?.first() {
            self.source.consume(1);
            let follows_return = std::mem::take(&mut self.ended_in_return);
            match byte {
                b'\n' if follows_return => {}
                b'\n' => return Ok(Some(line)),
                b'\r' if !ends_within_symbol(&line) => {
                    self.ended_in_return = true;
                    return Ok(Some(line));
                }
                _ => line.push(byte),
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }

    fn locate(&self, fault: Fault) -> FileError {
        fault.in_text(self.path(), &self.line, self.number - 1)
    }
}

impl Statement {
    /// Adds `text`, which is on this `line`.
    fn push(&mut self, text: &str, line: usize) {
        if !self.text.is_empty() {
            self.text.push_str(text);
        } else if !text.trim().is_empty() {
            self.text.push_str(text);
            self.line = line;
        }
    }
}

/// Whether a dot between these texts is part of a qualified name.
fn joins_names(before: &str, after: &str) -> bool {
    before.ends_with(is_name_character) && after.starts_with(starts_name)
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_' || character == '?'
}

/// Whether `line` starts with a name, after any sign, and so not with a value.
fn starts_statement(line: &str) -> bool {
    let rest = line.trim_start().trim_start_matches(['+', '-']).trim_start();
    let name = rest.split(|character| !is_name_character(character)).next().unwrap_or(rest);
    let is_value = |value: &&str| name.eq_ignore_ascii_case(value);
    name.starts_with(starts_name) && !["nil", "true", "false", "inf", "nan"].iter().any(is_value)
}

fn ends_within_symbol(mut line: &[u8]) -> bool {
    loop {
        line = match line {
            [] | [b'/', b'/' | b'*', ..] => return false,
            [b'"', ..] => match string_length(line) {
                Some(length) => &line[length..],
                None => return true,
            },
            [_, rest @ ..] => rest,
        };
    }
}

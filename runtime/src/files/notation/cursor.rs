//! A place in some text that is being read.

use std::borrow::Cow;

use super::{Notation, strings};
use crate::files::dialect::string_length;
use crate::files::error::{Fault, shown};

/// Takes tokens from the front of a text.
#[derive(Clone, Copy)]
pub(in crate::files) struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// What has not been taken.
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Moves to the next token, and returns where it starts.
    pub fn skip_spaces(&mut self) -> usize {
        self.at = self.text.len() - self.rest().trim_ascii_start().len();
        self.at
    }

    /// Whether there are no more tokens.
    pub fn is_done(&self) -> bool {
        self.rest().trim_ascii_start().is_empty()
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.at += length;
        taken
    }

    pub fn take_until(&mut self, is_end: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(is_end).unwrap_or(self.rest().len()))
    }

    /// Takes `token` if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.skip_spaces();
        let is_next = self.rest().starts_with(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    /// Takes `token`, which must be next.
    pub fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    /// Takes a symbol in quotes.
    pub fn string(&mut self, notation: Notation) -> Result<Cow<'a, str>, Fault> {
        let start = self.skip_spaces();
        if !self.rest().starts_with('"') {
            return Err(self.unexpected("a symbol in double quotes"));
        }
        let length = string_length(self.rest().as_bytes());
        let length = length.ok_or_else(|| Fault::new("this quote is never closed").at(start))?;
        strings::unquote(self.take(length), notation).map_err(|fault| fault.at(start))
    }

    /// Fails if there are more tokens, and says that `end` was expected.
    pub fn finish(&self, end: &str) -> Result<(), Fault> {
        if self.is_done() { Ok(()) } else { Err(self.unexpected(end)) }
    }

    /// The fault that something other than `expected` is next.
    pub fn unexpected(mut self, expected: &str) -> Fault {
        let start = self.skip_spaces();
        let found = shown(self.rest().lines().next().unwrap_or_default());
        Fault::new(format!("expected {expected}, found {found}")).at(start)
    }
}

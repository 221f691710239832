//! Sets of characters.

use std::ops::RangeInclusive;
use std::str::Chars;

use crate::Error;
use crate::escape::{Escape, eat, is_rust_escape, push_literal};

/// A set of characters, as ranges.
#[derive(Default)]
pub(crate) struct Class {
    ranges: Vec<RangeInclusive<char>>,
    /// Whether it has all characters but those in the ranges.
    is_negated: bool,
    /// Whether it was written with an escape that [Rust reads otherwise](is_rust_escape).
    pub has_rust_escape: bool,
}

impl Class {
    /// What `.` matches.
    pub fn within_line() -> Self {
        Self { ranges: vec!['\n'..='\n', '\r'..='\r'], is_negated: true, ..Self::default() }
    }

    /// The class `[:name:]` of the C locale.
    pub fn named(name: &str) -> Result<Self, Error> {
        let has: fn(&char) -> bool = match &*name.to_ascii_lowercase() {
            "alnum" => char::is_ascii_alphanumeric,
            "alpha" => char::is_ascii_alphabetic,
            "blank" => |character| matches!(character, ' ' | '\t'),
            "cntrl" => char::is_ascii_control,
            "digit" | "d" => char::is_ascii_digit,
            "graph" => char::is_ascii_graphic,
            "lower" => char::is_ascii_lowercase,
            "print" => |character| matches!(character, ' '..='~'),
            "punct" => char::is_ascii_punctuation,
            "space" | "s" => |character| matches!(character, ' ' | '\t'..='\r'),
            "upper" => char::is_ascii_uppercase,
            "w" => |&character| character.is_ascii_alphanumeric() || character == '_',
            "xdigit" => char::is_ascii_hexdigit,
            _ => return Err(Error::new(format!("there is no class `[:{name}:]`"))),
        };
        Ok(Self::of_ascii(has))
    }

    /// All characters that this named class lacks.
    pub fn complement(self) -> Self {
        let mut others = Self::of_ascii(|it| !self.ranges.iter().any(|range| range.contains(it)));
        others.ranges.push('\u{80}'..=char::MAX);
        others
    }

    fn of_ascii(has: impl Fn(&char) -> bool) -> Self {
        let members: Vec<char> = ('\0'..='\x7f').filter(has).collect();
        let runs = members.chunk_by(|&a, &b| u32::from(a) + 1 == u32::from(b));
        Self { ranges: runs.map(|run| run[0]..=run[run.len() - 1]).collect(), ..Self::default() }
    }

    /// Takes one from the front of `rest`, which follows a `[`.
    pub fn take(rest: &mut Chars<'_>) -> Result<Self, Error> {
        let mut class = Self { is_negated: eat(rest, "^"), ..Self::default() };
        while !eat(rest, "]") {
            let first = class.member(rest)?;
            let is_range = !rest.as_str().starts_with("-]") && eat(rest, "-");
            match (first, is_range.then(|| class.member(rest)).transpose()?) {
                (Escape::Class(named), None) => class.ranges.extend(named.ranges),
                (Escape::Character(only), None) => class.ranges.push(only..=only),
                (Escape::Character(first), Some(Escape::Character(last))) if first <= last => {
                    class.ranges.push(first..=last);
                }
                _ => return Err(Error::new("a range needs two characters, the lower one first")),
            }
        }
        Ok(class)
    }

    /// Takes a character, or a class within the brackets.
    fn member(&mut self, rest: &mut Chars<'_>) -> Result<Escape, Error> {
        if let Some(name) = enclosed(rest, "[:", ":]") {
            return Self::named(name).map(Escape::Class);
        }
        if let Some(name) = enclosed(rest, "[.", ".]").or_else(|| enclosed(rest, "[=", "=]")) {
            let unknown = |_| Error::new(format!("`{name}` in brackets is not one character"));
            return name.parse().map(Escape::Character).map_err(unknown);
        }
        match rest.next().ok_or_else(|| Error::new("a `[` is never closed"))? {
            '\\' => {
                self.has_rust_escape |= is_rust_escape(rest.as_str());
                Escape::take(rest)
            }
            character => Ok(Escape::Character(character)),
        }
    }

    /// Appends it as both engines read it.
    pub fn push_to(&self, out: &mut String) {
        if self.ranges.is_empty() {
            return out.push_str(if self.is_negated { r"[\s\S]" } else { r"[^\s\S]" });
        }
        out.push_str(if self.is_negated { "[^" } else { "[" });
        for range in &self.ranges {
            push_literal(*range.start(), out);
            out.push('-');
            push_literal(*range.end(), out);
        }
        out.push(']');
    }
}

/// Takes `open`, a name and `close`, if `rest` starts with those, and returns the name.
fn enclosed<'a>(rest: &mut Chars<'a>, open: &str, close: &str) -> Option<&'a str> {
    let (name, after) = rest.as_str().strip_prefix(open)?.split_once(close)?;
    *rest = after.chars();
    Some(name)
}

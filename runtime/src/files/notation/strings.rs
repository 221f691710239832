//! Symbols within records and calls, with and without quotes.

use std::borrow::Cow;
use std::str::Chars;

use super::Notation;
use crate::files::error::Fault;

/// Each letter that may follow a backslash in rules, with the character that the two stand for.
const ESCAPES: [(char, char); 10] = [
    ('"', '"'),
    ('\\', '\\'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('f', '\x0c'),
    ('v', '\x0b'),
    ('\'', '\''),
];

/// The length of the unquoted symbol that `text` starts with, in a list that `close` ends.
pub(super) fn bare_length(text: &str, close: char) -> usize {
    let mut depth = 0;
    let is_end = |character| {
        depth += nesting(character, close);
        character == ',' || depth < 0
    };
    text.find(is_end).unwrap_or(text.len())
}

/// Whether `symbol` reads back without quotes, in a list that `close` ends.
pub(super) fn may_stand_bare(symbol: &str, close: char) -> bool {
    !symbol.starts_with(|first: char| first == '"' || first.is_ascii_whitespace())
        && bare_length(symbol, close) == symbol.len()
        && symbol.chars().map(|character| nesting(character, close)).sum::<isize>() == 0
}

fn nesting(character: char, close: char) -> isize {
    isize::from(matches!((character, close), ('[', ']') | ('(', ')')))
        - isize::from(character == close)
}

/// Appends `symbol` in quotes.
pub(super) fn quote(symbol: &str, notation: Notation, out: &mut String) {
    #[cfg(feature = "json")]
    if notation.is_json() && symbol.contains(char::is_control) {
        return out.push_str(&serde_json::Value::from(symbol).to_string());
    }
    let escapes = &ESCAPES[..if notation == Notation::Source { ESCAPES.len() - 1 } else { 2 }];
    out.push('"');
    for character in symbol.chars() {
        match escapes.iter().find(|&&(_, meaning)| meaning == character) {
            Some(&(letter, _)) => out.extend(['\\', letter]),
            None => out.push(character),
        }
    }
    out.push('"');
}

/// The symbol that `quoted` spells; it starts and ends with a quote.
pub(super) fn unquote(quoted: &str, notation: Notation) -> Result<Cow<'_, str>, Fault> {
    let inner = &quoted[1..quoted.len() - 1];
    if !inner.contains('\\') {
        return Ok(inner.into());
    }
    #[cfg(feature = "json")]
    if notation.is_json() {
        let symbol = serde_json::from_str::<String>(quoted);
        return symbol.map(Cow::from).map_err(|_| Fault::new("this is not a valid JSON string"));
    }
    let mut symbol = String::new();
    let mut characters = inner.chars();
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        symbol.push(match escaped {
            Some('u') if notation == Notation::Source => code_point(&mut characters)
                .ok_or_else(|| Fault::new("expected a code point after `\\u`, as in `\\u{e9}`"))?,
            Some(letter) if notation == Notation::Source => {
                let escape = ESCAPES.iter().find(|escape| escape.0 == letter);
                escape.ok_or_else(|| Fault::new(format!("unknown escape `\\{letter}`")))?.1
            }
            _ => escaped.unwrap_or(character),
        });
    }
    Ok(symbol.into())
}

/// Takes the `{e9}` of an escape such as `\u{e9}`.
fn code_point(characters: &mut Chars<'_>) -> Option<char> {
    let (digits, rest) = characters.as_str().strip_prefix('{')?.split_once('}')?;
    *characters = rest.chars();
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

//! What follows a backslash.

use std::str::Chars;

use crate::Error;
use crate::class::Class;

/// An escape that means the same inside brackets and outside.
pub(crate) enum Escape {
    Character(char),
    Class(Class),
}

impl Escape {
    /// Takes one from the front of `rest`, which follows a backslash.
    pub fn take(rest: &mut Chars<'_>) -> Result<Self, Error> {
        let letter = rest.next().ok_or_else(|| Error::new("it ends in a backslash"))?;
        Ok(Self::Character(match letter {
            'd' | 's' | 'w' => return Class::named(&letter.to_string()).map(Self::Class),
            'D' | 'S' | 'W' => {
                return Class::named(&letter.to_string()).map(|it| Self::Class(it.complement()));
            }
            '0' => '\0',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            'c' => match rest.next() {
                Some(letter) if letter.is_ascii_alphabetic() => char::from(letter as u8 % 32),
                _ => return Err(Error::new("`\\c` needs a letter")),
            },
            'x' => char::from(hexadecimal(rest, 2)? as u8),
            'u' => utf16(rest)?,
            '1'..='9' | 'B' => {
                return Err(Error::new(format!("`\\{letter}` cannot stand in brackets")));
            }
            itself => itself,
        }))
    }
}

/// Whether the escape that `rest` starts with is a plain letter for Soufflé, but not for Rust.
/// Nobody escapes a letter to mean itself, so Rust's meaning is taken.
pub(crate) fn is_rust_escape(rest: &str) -> bool {
    rest.starts_with(['A', 'z', 'a', 'U'])
}

/// Takes the digits after `\u`, and the second half of a surrogate pair.
fn utf16(rest: &mut Chars<'_>) -> Result<char, Error> {
    let mut units = vec![hexadecimal(rest, 4)?];
    if (0xd800..0xdc00).contains(&units[0]) && eat(rest, "\\u") {
        units.push(hexadecimal(rest, 4)?);
    }
    let character = char::decode_utf16(units).next().and_then(Result::ok);
    character.ok_or_else(|| Error::new("`\\u` gives half of a surrogate pair"))
}

fn hexadecimal(rest: &mut Chars<'_>, length: usize) -> Result<u16, Error> {
    let value = (0..length).try_fold(0, |value, _| Some(value * 16 + rest.next()?.to_digit(16)?));
    let value = value.and_then(|value| u16::try_from(value).ok());
    value.ok_or_else(|| Error::new(format!("an escape needs {length} hexadecimal digits")))
}

/// Takes `token` if `rest` starts with it.
pub(crate) fn eat(rest: &mut Chars<'_>, token: &str) -> bool {
    rest.as_str().strip_prefix(token).map(|after| *rest = after.chars()).is_some()
}

/// Appends what both engines read as `character` itself, inside brackets and outside.
pub(crate) fn push_literal(character: char, out: &mut String) {
    if character.is_ascii() && !character.is_ascii_alphanumeric() {
        out.push_str(&format!("\\x{:02x}", u32::from(character)));
    } else {
        out.push(character);
    }
}

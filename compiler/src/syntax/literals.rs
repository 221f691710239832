//! Reads numbers and strings.

use std::net::Ipv4Addr;
use std::str::Chars;

use super::ast::{Magnitude, Name, Number};
use super::grammar::{Node, Parsed};
use crate::diagnostic::Diagnostic;

pub(super) fn number(node: &Node) -> Parsed<Number> {
    let fault = |message: &str| Diagnostic::error(message).at(node.span());
    let text = node.text().replace('_', "");
    let starts_suffix = |c| c == 'i' || c == 'u' || (c == 'f' && !text.starts_with("0x"));
    let (digits, suffix) = text.split_at(text.find(starts_suffix).unwrap_or(text.len()));
    let integer = |digits, radix| {
        u128::from_str_radix(digits, radix).map_err(|_| fault("this number is too large"))
    };
    let magnitude = if let Some(digits) = digits.strip_prefix("0x") {
        Magnitude::Bits(integer(digits, 16)?)
    } else if let Some(digits) = digits.strip_prefix("0b") {
        Magnitude::Bits(integer(digits, 2)?)
    } else if let [a, b, c, d] = digits.split('.').collect::<Vec<_>>()[..] {
        let byte = |part: &str| part.parse().map_err(|_| fault("this is not an IPv4 address"));
        Magnitude::Bits(Ipv4Addr::new(byte(a)?, byte(b)?, byte(c)?, byte(d)?).to_bits().into())
    } else if digits.contains(['.', 'e', 'E']) {
        Magnitude::Fraction(digits.to_owned())
    } else {
        Magnitude::Whole(integer(digits, 10)?)
    };
    Ok(Number { negative: false, magnitude, suffix: suffix.to_owned() })
}

/// The contents of a string, with its escapes resolved.
pub(super) fn string(node: &Node) -> Parsed<Name> {
    let quoted = node.text();
    let mut rest = quoted[1..quoted.len() - 1].chars();
    let mut text = String::new();
    while let Some(character) = rest.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        let written = rest.clone().next().unwrap_or_default();
        text.push(escape(&mut rest).ok_or_else(|| {
            Diagnostic::error(format!("unknown escape `\\{written}`"))
                .at(node.span())
                .help("a backslash is written `\\\\`")
        })?);
    }
    Ok(Name { text, span: node.span() })
}

/// Reads what follows a backslash.
fn escape(rest: &mut Chars) -> Option<char> {
    Some(match rest.next()? {
        plain @ ('"' | '\'' | '\\') => plain,
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        'u' => {
            let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            *rest = after.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
        }
        _ => return None,
    })
}

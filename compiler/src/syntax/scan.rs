//! Quick passes over text that need no grammar.

use super::preprocess::Text;
use crate::diagnostic::Diagnostic;

/// How deeply brackets may nest. The parser recurses on them, so it is checked beforehand.
const MAX_BRACKET_DEPTH: usize = 100;
/// How long a name or a number may be. Names are copied into messages, file names and code.
const MAX_WORD: usize = 1000;

/// The bytes outside comments and strings, with their offsets. A comment or string that never
/// ends is given as its first byte, and ends the scan.
fn significant(code: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (offset, code.as_bytes().get(offset..)?);
            let Some(length) = opaque_length(rest) else {
                offset += 1;
                return Some((start, *rest.first()?));
            };
            offset += length.unwrap_or(rest.len());
            if length.is_none() {
                return Some((start, rest[0]));
            }
        }
    })
}

/// If `rest` starts with a comment or a string, its length, or `Some(None)` if it never ends.
fn opaque_length(rest: &[u8]) -> Option<Option<usize>> {
    Some(match rest {
        [b'/', b'/', ..] => rest.iter().position(|&byte| byte == b'\n').or(Some(rest.len())),
        [b'/', b'*', inner @ ..] => inner.windows(2).position(|it| it == b"*/").map(|end| end + 4),
        [b'"', ..] => string_length(rest),
        _ => return None,
    })
}

fn string_length(rest: &[u8]) -> Option<usize> {
    let mut length = 1;
    while *rest.get(length)? != b'"' {
        length += if rest[length] == b'\\' { 2 } else { 1 };
    }
    Some(length + 1)
}

/// Refuses text that the parser must not see.
pub(super) fn screen(text: &Text) -> Result<(), Diagnostic> {
    let (mut depth, mut word) = (0_usize, 0);
    for (offset, byte) in significant(&text.code) {
        word = if byte.is_ascii_alphanumeric() || b"_?".contains(&byte) { word + 1 } else { 0 };
        let message = match byte {
            _ if word > MAX_WORD => format!("a name or a number may have {MAX_WORD} characters"),
            b'(' | b'[' | b'{' if depth == MAX_BRACKET_DEPTH => {
                format!("brackets are nested more than {MAX_BRACKET_DEPTH} deep")
            }
            b'(' | b'[' | b'{' => {
                depth += 1;
                continue;
            }
            b')' | b']' | b'}' => {
                depth = depth.saturating_sub(1);
                continue;
            }
            b'"' => "this string has no closing `\"`".to_owned(),
            b'/' if text.code[offset..].starts_with("/*") => {
                "this comment has no closing `*/`".to_owned()
            }
            _ => continue,
        };
        return Err(Diagnostic::error(message).at(text.span(offset..offset + 1)));
    }
    Ok(())
}

/// The offset of each `#` that only white space and comments precede on its line.
pub(super) fn directives(code: &str) -> impl Iterator<Item = usize> {
    let mut is_first = true;
    significant(code).filter_map(move |(offset, byte)| {
        let is_directive = is_first && byte == b'#';
        is_first = byte == b'\n' || is_first && byte.is_ascii_whitespace();
        is_directive.then_some(offset)
    })
}

/// The offset of the first word outside comments and strings that is one of `names`.
pub(super) fn first_mention(code: &str, names: &[&str]) -> Option<usize> {
    let is_in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let starts = significant(code).filter(|&(offset, byte)| {
        is_in_word(char::from(byte)) && !code[..offset].ends_with(is_in_word)
    });
    starts.map(|(offset, _)| offset).find(|&offset| {
        code[offset..].split(|it| !is_in_word(it)).next().is_some_and(|it| names.contains(&it))
    })
}

/// `code` with a space for each byte of a comment, but for line ends.
pub(super) fn without_comments(code: &str) -> String {
    let mut blanked = String::with_capacity(code.len());
    while let Some(first) = code[blanked.len()..].chars().next() {
        let rest = &code[blanked.len()..];
        let length = opaque_length(rest.as_bytes()).flatten().unwrap_or(first.len_utf8());
        if first == '/' && length > 1 {
            blanked
                .extend(rest.bytes().take(length).map(|it| if it == b'\n' { '\n' } else { ' ' }));
        } else {
            // For the preprocessor a string ends with its line at the latest.
            blanked.push_str(rest[..length].split_inclusive('\n').next().unwrap_or_default());
        }
    }
    blanked
}

/// Where to go on after the item at `start` went wrong at `fault`: at the next directive, after the
/// next dot that ends a rule, or, if the item needs no final dot, at a line that starts a rule.
pub(super) fn next_item(code: &str, start: usize, fault: usize) -> usize {
    let mut dotted = [".query", ".constraint", ".prove", ".update"].into_iter();
    let is_undotted =
        code[start..].starts_with('.') && !dotted.any(|it| code[start..].starts_with(it));
    let bytes = significant(&code[start..]).map(|(offset, byte)| (start + offset, byte));
    for (offset, byte) in bytes.filter(|&(offset, _)| offset >= fault) {
        match (byte, code.as_bytes().get(offset + 1)) {
            (b'.', Some(next)) if next.is_ascii_whitespace() => return offset + 1,
            (b'.', _) if offset > start && starts_line(code, offset) => return offset,
            (b'\n', _) if is_undotted && starts_with_atom(&code[offset + 1..]) => return offset,
            _ => {}
        }
    }
    code.len()
}

fn starts_with_atom(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t']);
    let rest = line.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_?.".contains(c));
    rest.len() < line.len() && rest.starts_with('(')
}

fn starts_line(code: &str, offset: usize) -> bool {
    code[..offset].trim_end_matches([' ', '\t']).bytes().next_back().is_none_or(|it| it == b'\n')
}

//! Operations on symbols.

/// `cat(a, b, ...)`.
pub fn concat(parts: &[&str]) -> String {
    parts.concat()
}

/// `strlen(text)`, in bytes.
#[inline]
pub fn length(text: &str) -> i64 {
    text.len() as i64
}

/// `substr(text, start, length)`, in bytes.
///
/// It is empty for a `start` out of range, runs to the end for a negative `length`, and is
/// undefined if it splits a character.
pub fn substring(text: &str, start: i64, length: i64) -> Option<&str> {
    let Some(start) = usize::try_from(start).ok().filter(|&start| start <= text.len()) else {
        return Some("");
    };
    let length = usize::try_from(length).unwrap_or(usize::MAX);
    text.get(start..start.saturating_add(length).min(text.len()))
}

/// `contains(part, text)`.
pub fn contains(part: &str, text: &str) -> bool {
    text.contains(part)
}

//! Matches a preprocessed line with the line that the user wrote.

use crate::source::Span;

/// The origin of each byte of `line` and of its line end. Characters are matched from both ends,
/// ignoring white space; what remains in the middle came from a macro.
pub(super) fn align(line: &str, written: &str, origin: Span) -> Vec<Span> {
    let visible = |text: &str| -> Vec<(usize, char)> {
        text.char_indices().filter(|(_, character)| !character.is_whitespace()).collect()
    };
    let (after, before) = (visible(line), visible(written));
    let same = |(left, right): &(&(usize, char), &(usize, char))| left.1 == right.1;
    let front = after.iter().zip(&before).take_while(same).count();
    let back =
        after[front..].iter().rev().zip(before[front..].iter().rev()).take_while(same).count();
    let span_of = |characters: &[(usize, char)]| match (characters.first(), characters.last()) {
        (Some((first, _)), Some((last, character))) => {
            let end = origin.start + last + character.len_utf8();
            Span { start: origin.start + first, end, ..origin }
        }
        _ => origin,
    };
    let mut origins = Vec::new();
    for (index, (offset, character)) in after.iter().enumerate() {
        let source = match after.len() - index {
            _ if index < front => &before[index..=index],
            left if left <= back => &before[before.len() - left..][..1],
            _ => &before[front..before.len() - back],
        };
        origins.resize(offset + character.len_utf8(), span_of(source));
    }
    origins.resize(line.len() + 1, Span { start: origin.end, ..origin });
    origins
}

//! Scanning usual rows, eight bytes at a time.
//!
//! A usual row has exactly its fields, with no quotes around them and integers in plain digits.
//! The scanner reports no faults: it stops before any other row.

use std::ops::Range;

use super::batch::Parsed;
use super::layout::{Form, Layout};
use crate::files::dialect::BYTE_ORDER_MARK;

/// How many zeros follow a block, so that whole words can be read anywhere in it.
pub(super) const PADDING: usize = 32;

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const HIGH_BITS: u64 = ONES * 0x80;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// Adds the usual rows at the start of `rows` to `parsed`, and returns where they end.
pub(super) fn scan_rows(
    text: &str,
    rows: Range<usize>,
    layout: &Layout<'_>,
    parsed: &mut Parsed,
) -> usize {
    let dialect = layout.dialect;
    let &[delimiter @ (b'\t' | b' '..)] = dialect.delimiter.as_bytes() else { return rows.start };
    if dialect.width.is_none() || dialect.clashes_with_numbers() {
        return rows.start;
    }
    let mut at = rows.start;
    while at < rows.end {
        let len = parsed.ids.len();
        match scan_row(text, at, delimiter, layout, parsed) {
            Some(next) => at = next,
            None => {
                parsed.truncate(len);
                break;
            }
        }
    }
    at
}

/// Adds the values of the row at `at`, and returns where the next row starts.
#[inline]
fn scan_row(
    text: &str,
    mut at: usize,
    delimiter: u8,
    layout: &Layout<'_>,
    parsed: &mut Parsed,
) -> Option<usize> {
    let bytes = text.as_bytes();
    for (index, column) in layout.columns.iter().enumerate() {
        let end = match column.form {
            Form::Integer { below, above, .. } => {
                let (bits, end) = if bytes[at] == b'-' {
                    let (size, end) = digits(bytes, at + 1)?;
                    // The sum of the two reaches has every bit of the type.
                    (size <= below).then_some((size.wrapping_neg() & (below + above), end))?
                } else {
                    digits(bytes, at).filter(|&(size, _)| size <= above)?
                };
                parsed.push_number(column, bits);
                end
            }
            Form::OtherNumber(scalar) => {
                let end = text_end(bytes, at, delimiter);
                parsed.push_number(column, scalar.parse(&text[at..end]).ok()? as u64);
                end
            }
            Form::Symbol | Form::Unparsed => {
                let end = text_end(bytes, at, delimiter);
                let is_unusual = match bytes[at] {
                    b'"' => layout.dialect.rfc4180,
                    b' ' | 0xef => index == 0 && may_be_blank_or_marked(&text[at..end]),
                    _ => index == 0 && end == at,
                };
                if is_unusual {
                    return None;
                }
                parsed.push_text((index, column), text, at..end, at);
                end
            }
        };
        at = end + 1;
        if index + 1 == layout.columns.len() {
            at += usize::from(bytes[end] == b'\r');
            return (bytes[at - 1] == b'\n').then_some(at);
        } else if bytes[end] != delimiter {
            break;
        }
    }
    None
}

fn may_be_blank_or_marked(field: &str) -> bool {
    field.starts_with(BYTE_ORDER_MARK) || field.trim_ascii().is_empty()
}

#[inline]
fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

/// The place of the next delimiter, line break or other control character up to `\r`.
#[inline]
fn text_end(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    // A borrow can set a flag wrongly, but only above one that is right.
    let flag_below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
    loop {
        let word = word(bytes, at);
        let flags =
            flag_below(word, b'\r' + 1) | flag_below(word ^ (ONES * u64::from(delimiter)), 1);
        if flags & HIGH_BITS != 0 {
            return at + (flags & HIGH_BITS).trailing_zeros() as usize / 8;
        }
        at += 8;
    }
}

/// The value of the digits at `at`, and where they end.
#[inline(always)]
fn digits(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    let (mut value, mut count) = leading_digits(word(bytes, at));
    if count < 8 {
        return (count > 0).then_some((value, at + count));
    }
    for start in [at + 8, at + 16] {
        let more;
        (more, count) = leading_digits(word(bytes, start));
        value = value.checked_mul(POWERS_OF_TEN[count])?.checked_add(more)?;
        if count < 8 {
            return Some((value, start + count));
        }
    }
    None
}

/// The value of the digits that `word` starts with, and how many they are.
#[inline]
fn leading_digits(word: u64) -> (u64, usize) {
    let values = word ^ (ONES * u64::from(b'0'));
    let above_nine = (values.wrapping_add(ONES * (0x80 - 10)) | values) & HIGH_BITS;
    let count = above_nine.trailing_zeros() / 8;
    // With zeros in front there are eight digits. Neighbours merge into twos, fours and one eight.
    let ones = values.unbounded_shl(64 - 8 * count);
    let twos = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

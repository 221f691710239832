//! Scanning usual rows, many bytes at a time.
//!
//! A usual row has exactly its fields, with no quotes around them and integers in plain digits.
//! The scanner reports no faults: it stops before any other row.

use std::ops::Range;

use super::layout::{Form, Layout, Reach};
use super::parsed::text_key;
#[cfg(target_arch = "x86_64")]
use super::vectors::{digits, text_end};
#[cfg(not(target_arch = "x86_64"))]
use super::words::{digits, text_end};
use crate::values::Spelling;

/// How many zeros follow a block, so that whole words can be read anywhere in it.
pub(super) const PADDING: usize = 32;

/// Adds the usual rows at the start of `rows` to `keys`, and returns where they end.
pub(super) fn scan_rows(
    text: &str,
    rows: Range<usize>,
    layout: &Layout<'_>,
    keys: &mut Vec<u64>,
) -> usize {
    let dialect = layout.dialect;
    let &[delimiter @ (b'\t' | b' '..)] = dialect.delimiter.as_bytes() else { return rows.start };
    if dialect.width.is_none()
        || dialect.width != layout.usual_fields
        || dialect.clashes_with_numbers()
    {
        return rows.start;
    }
    let bytes = text.as_bytes();
    let scan_any = |form: &Form, at| scan_field(text, at, *form, delimiter, dialect.rfc4180);
    match &layout.integers {
        Some(reaches) => {
            scan(bytes, rows, delimiter, reaches, keys, |reach, at| integer(bytes, at, *reach))
        }
        None => scan(bytes, rows, delimiter, &layout.columns, keys, |column, at| {
            scan_any(&column.form, at)
        }),
    }
}

/// Scans rows with `scan_field`, which gives the key and the end of a column's field.
#[inline(never)]
fn scan<C>(
    bytes: &[u8],
    rows: Range<usize>,
    delimiter: u8,
    columns: &[C],
    keys: &mut Vec<u64>,
    scan_field: impl Fn(&C, usize) -> Option<(u64, usize)>,
) -> usize {
    let mut row = rows.start;
    'rows: while row < rows.end {
        // The row may be blank, or start with a byte-order mark.
        if matches!(bytes[row], 0..=b' ' | 0xef) || bytes[row] == delimiter {
            break;
        }
        let mut at = row;
        for (index, column) in columns.iter().enumerate() {
            let Some((key, end)) = scan_field(column, at) else { break 'rows };
            keys.push(key);
            at = end + 1;
            match (bytes[end], index + 1 == columns.len()) {
                (b'\n', true) => {}
                (byte, false) if byte == delimiter => {}
                (b'\r', true) if bytes[at] == b'\n' => at += 1,
                _ => {
                    keys.pop();
                    break 'rows;
                }
            }
        }
        row = at;
    }
    keys.truncate(keys.len() - keys.len() % columns.len());
    row
}

#[inline(always)]
fn scan_field(
    text: &str,
    at: usize,
    form: Form,
    delimiter: u8,
    rfc4180: bool,
) -> Option<(u64, usize)> {
    let bytes = text.as_bytes();
    match form {
        Form::Integer { reach, .. } => integer(bytes, at, reach),
        Form::OtherNumber(scalar) => {
            let end = text_end(bytes, at, delimiter);
            Some((scalar.parse(&text[at..end]).ok()? as u64, end))
        }
        _ if rfc4180 && bytes[at] == b'"' => None,
        Form::Symbol | Form::Unparsed => {
            let end = text_end(bytes, at, delimiter);
            Some((text_key(at..end), end))
        }
    }
}

#[inline(always)]
fn integer(bytes: &[u8], at: usize, Reach { below, above }: Reach) -> Option<(u64, usize)> {
    if bytes[at] != b'-' {
        return digits(bytes, at).filter(|&(size, _)| size <= above);
    }
    let (size, end) = digits(bytes, at + 1)?;
    // The sum of the two reaches has every bit of the type.
    (size <= below).then_some((size.wrapping_neg() & (below + above), end))
}

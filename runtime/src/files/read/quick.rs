//! Scanning usual rows, many bytes at a time.
//!
//! A usual row has exactly its fields, with integers in decimal or hexadecimal digits, and quotes
//! only around text that has none. The scanner reports no faults: it stops before any other row.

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
        _ if rfc4180 && bytes[at] == b'"' => {
            let close = text_end(bytes, at + 1, b'"');
            // A field that seems empty may be part of a blank row.
            let is_usual = bytes[close] == b'"' && close > at + 1 && bytes[at + 1] > b' ';
            is_usual.then(|| (text_key(at + 1..close), close + 1))
        }
        Form::Symbol | Form::Unparsed => {
            let end = text_end(bytes, at, delimiter);
            Some((text_key(at..end), end))
        }
    }
}

#[inline(always)]
fn integer(bytes: &[u8], at: usize, Reach { below, above }: Reach) -> Option<(u64, usize)> {
    if bytes[at] != b'-' {
        let is_hexadecimal = bytes[at + 1] == b'x';
        let found = if is_hexadecimal { hexadecimal(bytes, at) } else { digits(bytes, at) };
        return found.filter(|&(size, _)| size <= above);
    }
    let (size, end) = digits(bytes, at + 1)?;
    // The sum of the two reaches has every bit of the type.
    (size <= below).then_some((size.wrapping_neg() & (below + above), end))
}

/// The value of the digits after the `0x` at `at`, and where they end.
#[inline(never)]
fn hexadecimal(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    let digits = bytes[at..].strip_prefix(b"0x")?.iter().take(16);
    let values = digits.map_while(|&digit| char::from(digit).to_digit(16));
    let append = |(size, end): (u64, usize), value| (size << 4 | u64::from(value), end + 1);
    Some(values.fold((0, at + 2), append)).filter(|&(_, end)| end > at + 2)
}

#[cfg(test)]
mod tests {
    use super::{PADDING, scan_rows};
    use crate::files::dialect::Dialect;
    use crate::files::read::careful::scan_row;
    use crate::files::read::layout::Layout;
    use crate::files::read::parsed::Parsed;
    use crate::files::tests::{BYTE, DOMAINS, FLOAT, KEY, LIST, NUMBER, SYMBOL};

    #[test]
    fn each_row_that_it_takes_is_read_as_the_careful_scanner_reads_it() {
        let fields = "0|7|255|256|-0|-1|+3|0x|1x2|0x10000000000000001|0xfF|0x80000000|-0x1|2147483648|-2147483648|1.5|0b1|\
            123456789012345|9223372036854775807|-9223372036854775809|0000000000000000000001";
        let fields = Vec::from_iter(fields.split('|'));
        let noise = ["\"", " ", "\r", "\n", "\t", ",", "[", "]", "\0", "\u{feff}", "é", "-", ":"];
        let mut taken = 0;
        for seed in 0..600 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let kinds = [NUMBER, KEY, KEY, SYMBOL, SYMBOL, FLOAT, BYTE, LIST];
            let columns = Vec::from_iter((0..rng.usize(1..4)).map(|_| kinds[rng.usize(..8)]));
            let count = columns.len();
            let dialect =
                Dialect::new(["\t", ","][rng.usize(..2)], rng.bool(), Some(count)).unwrap();
            let mut layout = Layout::new("r", &columns, DOMAINS, dialect, None).unwrap();
            layout.usual_fields = Some(count);

            let mut text = String::new();
            for index in 1..=40 * count {
                let quote = if rng.u8(..4) == 0 { "\"" } else { "" };
                let ending = ["\n", "\r\n"][rng.usize(..2)];
                let follower = if index % count == 0 { ending } else { dialect.delimiter };
                for piece in [quote, fields[rng.usize(..fields.len())], quote, follower] {
                    text += if rng.u8(..25) == 0 { noise[rng.usize(..noise.len())] } else { "" };
                    text += if rng.u8(..25) == 0 { "" } else { piece };
                }
            }
            let end = text.len() + 1;
            text = text + "\n" + &"\0".repeat(PADDING);

            let mut at = 0;
            while at < end {
                let mut keys = Vec::new();
                let stop = scan_rows(&text, at..end, &layout, &mut keys);
                let mut parsed = Parsed::default();
                while at < stop {
                    at = scan_row(&text, at, &layout, &mut Vec::new(), &mut parsed).unwrap();
                    taken += 1;
                }
                assert_eq!((at, &parsed.keys), (stop, &keys), "seed {seed}");
                assert_eq!(parsed.doubts.drain().count(), 0, "seed {seed}");
                at += text[at..].find('\n').map_or(0, |feed| feed + 1);
            }
        }
        assert!(taken > 3000, "{taken}");
    }
}

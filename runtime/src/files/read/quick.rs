//! Scanning usual rows, many bytes at a time.
//!
//! A usual row has as many fields as the first rows of its file, no control characters, no quotes
//! within quotes, and no spaces around its numbers. The scanner reports no faults: it stops before
//! any other row.
//!
//! It works in two passes, as simdjson does (Langdale and Lemire, 2019). The first lists where all
//! fields start. In the second no field has to wait for the end of the one before it, so the processor
//! converts several at once.

use std::ops::Range;

use super::layout::{Form, Layout, Reach};
use super::parsed::text_key;
#[cfg(target_arch = "x86_64")]
use super::vectors::{decimal, separators};
#[cfg(not(target_arch = "x86_64"))]
use super::words::{decimal, separators};
use crate::values::{Scalar, Spelling};

/// How many bytes the first pass takes at once. So many zeros follow a block.
pub(super) const CHUNK: usize = u64::BITS as usize;

/// Scans the rows of one block after another.
#[derive(Default)]
pub(super) struct Scanner {
    /// The start of the rows, and the place after each delimiter and each control character up to
    /// `\r`. The first `count` are those of the current block.
    starts: Vec<u32>,
    count: usize,
    /// The position in `starts` that scanning has reached.
    next: usize,
}

/// What the usual rows of a file are like.
#[derive(Clone, Copy)]
struct Usual {
    delimiter: u8,
    fields: usize,
}

impl Usual {
    fn of(layout: &Layout<'_>) -> Option<Self> {
        let dialect = layout.dialect;
        let &[delimiter @ (b'\t' | b' '..)] = dialect.delimiter.as_bytes() else { return None };
        let fields = layout.usual_fields?;
        let fits = match dialect.width {
            Some(width) => width == fields,
            None => fields >= layout.fields_needed() && !dialect.may_be_in_records(),
        };
        (fits && !dialect.clashes_with_numbers()).then_some(Self { delimiter, fields })
    }
}

impl Scanner {
    /// Takes the first pass over the `rows` of `text`.
    pub fn begin(&mut self, text: &str, rows: Range<usize>, layout: &Layout<'_>) {
        /// So many places are written without a branch, whether the chunk has them or not.
        const UNROLLED: usize = 4;
        self.count = 0;
        self.next = 0;
        let Some(Usual { delimiter, .. }) = Usual::of(layout) else { return };
        let starts = &mut self.starts;
        starts.resize(starts.len().max(1), 0);
        starts[0] = rows.start as u32;
        let mut count = 1;
        let chunks = text.as_bytes()[rows.start..rows.end + CHUNK - 1].as_chunks().0;
        for (chunk, after) in chunks.iter().zip((rows.start as u32 + 1..).step_by(CHUNK)) {
            if starts.len() < count + CHUNK {
                starts.resize(count + count / 4 + CHUNK, 0);
            }
            let mut found = separators(chunk, delimiter);
            let places = starts[count..count + CHUNK].as_chunks_mut::<UNROLLED>().0;
            count += found.count_ones() as usize;
            for places in places {
                for place in places {
                    *place = after + found.trailing_zeros();
                    found &= found.wrapping_sub(1);
                }
                if found == 0 {
                    break;
                }
            }
        }
        self.count = count;
    }

    /// Adds the usual rows at the start of `rows` to `keys`, and returns where they end.
    pub fn scan_rows(
        &mut self,
        text: &str,
        rows: Range<usize>,
        layout: &Layout<'_>,
        keys: &mut Vec<u64>,
    ) -> usize {
        let Some(usual) = Usual::of(layout) else { return rows.start };
        let starts = &self.starts[self.next..self.count];
        self.next += starts.iter().take_while(|&&start| (start as usize) < rows.start).count();
        let starts = &self.starts[self.next..self.count];
        self.next += if layout.dialect.rfc4180 {
            scan::<true>(text, starts, usual, layout, keys)
        } else {
            scan::<false>(text, starts, usual, layout, keys)
        };
        keys.truncate(keys.len() - keys.len() % layout.columns.len());
        self.starts[self.next] as usize
    }
}

/// Scans rows from the first of `starts` on, and returns how many of those it has passed.
#[inline(never)]
fn scan<const QUOTES: bool>(
    text: &str,
    starts: &[u32],
    Usual { delimiter, fields }: Usual,
    layout: &Layout<'_>,
    keys: &mut Vec<u64>,
) -> usize {
    let bytes = text.as_bytes();
    let mut passed = 0;
    while let Some(row @ [_, between @ .., after]) = starts.get(passed..=passed + fields) {
        let span = |position: usize| row[position] as usize..row[position + 1] as usize - 1;
        let next = match bytes[*after as usize - 1] {
            b'\n' => passed + fields,
            b'\r' if bytes[*after as usize] == b'\n' => passed + fields + 1,
            _ => break,
        };
        if between.iter().any(|&start| bytes[start as usize - 1] != delimiter)
            || QUOTES && (0..fields).any(|position| has_odd_quotes(&bytes[span(position)]))
        {
            break;
        }
        let content = |position| match span(position) {
            span if QUOTES && bytes[span.start] == b'"' => span.start + 1..span.end - 1,
            span => span,
        };
        // The row may be blank, or start with a byte-order mark.
        if matches!(bytes[content(0)], [] | [0..=b' ' | 0xef, ..]) {
            break;
        }
        for column in &layout.columns {
            let Some(key) = key_of(text, content(column.position), &column.form) else {
                return passed;
            };
            keys.push(key);
        }
        passed = next;
    }
    passed
}

/// Whether `field` starts with a quote, and its next quote is not its last byte.
#[inline]
fn has_odd_quotes(field: &[u8]) -> bool {
    match field {
        [b'"', within @ .., b'"'] => within.contains(&b'"'),
        _ => field.starts_with(b"\""),
    }
}

#[inline(always)]
fn key_of(text: &str, span: Range<usize>, form: &Form) -> Option<u64> {
    match *form {
        Form::Integer { scalar, reach } => {
            integer(text.as_bytes(), span.clone(), reach).or_else(|| number(&text[span], scalar))
        }
        Form::OtherNumber(scalar) => number(&text[span], scalar),
        Form::Symbol | Form::Unparsed => Some(text_key(span)),
    }
}

/// The bits of an integer in decimal or hexadecimal digits.
#[inline(always)]
fn integer(bytes: &[u8], span: Range<usize>, Reach { below, above }: Reach) -> Option<u64> {
    if let Some(size) = decimal(bytes, span.clone()) {
        return (size <= above).then_some(size);
    }
    match &bytes[span.clone()] {
        [b'-', ..] => {
            let size = decimal(bytes, span.start + 1..span.end)?;
            // The sum of the two reaches has every bit of the type.
            (size <= below).then_some(size.wrapping_neg() & (below + above))
        }
        [b'0', b'x', digits @ ..] if (1..=16).contains(&digits.len()) => {
            let append = |size: u64, &digit| {
                Some(size << 4 | u64::from(char::to_digit(char::from(digit), 16)?))
            };
            digits.iter().try_fold(0, append).filter(|&size| size <= above)
        }
        _ => None,
    }
}

#[inline(never)]
fn number(text: &str, scalar: Scalar) -> Option<u64> {
    scalar.parse(text).ok().map(|bits| bits as u64)
}

#[cfg(test)]
mod tests {
    use super::{CHUNK, Scanner};
    use crate::files::dialect::Dialect;
    use crate::files::read::careful::scan_row;
    use crate::files::read::layout::Layout;
    use crate::files::read::parsed::Parsed;
    use crate::files::tests::{BYTE, DOMAINS, FLOAT, KEY, LIST, NUMBER, SYMBOL};

    #[test]
    fn each_row_that_it_takes_is_read_as_the_careful_scanner_reads_it() {
        let fields = "0|7|255|256|-0|-1|+3|0x|0xfF|0x80000000|-0x1|2147483648|-2147483648|1.5|0b1|\
            123456789012345|9223372036854775807|-9223372036854775809|0000000000000000000001";
        let fields = Vec::from_iter(fields.split('|'));
        let noise = ["\"", " ", "\r", "\n", "\t", ",", "[", "]", "\0", "\u{feff}", "é", "-", ":"];
        let mut taken = 0;
        for seed in 0..600 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let kinds = [NUMBER, KEY, KEY, SYMBOL, SYMBOL, FLOAT, BYTE, LIST];
            let columns = Vec::from_iter((0..rng.usize(1..4)).map(|_| kinds[rng.usize(..8)]));
            let count = columns.len() + rng.usize(..2);
            let picked = Vec::from_iter(columns.iter().map(|_| rng.usize(..count)));
            let picked = (count > columns.len()).then_some(&picked[..]);
            let width = picked.is_none().then_some(count);
            let dialect = Dialect::new(["\t", ","][rng.usize(..2)], rng.bool(), width).unwrap();
            let mut layout = Layout::new("r", &columns, DOMAINS, dialect, picked).unwrap();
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
            text = text + "\n" + &"\0".repeat(CHUNK);

            let mut scanner = Scanner::default();
            scanner.begin(&text, 0..end, &layout);
            let mut at = 0;
            while at < end {
                let mut keys = Vec::new();
                let stop = scanner.scan_rows(&text, at..end, &layout, &mut keys);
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
        assert!(taken > 4000, "{taken}");
    }
}

//! Turning tuples into lines of delimited text.
//!
//! Sorted tuples start alike, so a line copies what it can from the one before it. Symbols and
//! integers are then written directly, and all other values are kept in a cache once they are spelt.

use std::ops::Range;

use crate::files::dialect::{BYTE_ORDER_MARK, Dialect};
use crate::files::notation::{Notation, Printer, push_integer};
use crate::storage::Id;
use crate::values::{Domain, Field, Number, Reader, Scalar, Widened, with_number_type};

/// The values of so many tuples are loaded at once.
const PREFETCHED: usize = 32;
/// The most values of a column that its cache holds.
const CACHED_VALUES: usize = 1 << 12;
/// A cache is emptied when it has this much text.
const CACHED_BYTES: usize = 1 << 18;

/// Writes the tuples of one relation.
pub(super) struct Lines<'a> {
    reader: Reader<'a>,
    printer: Printer<'a>,
    columns: Vec<Column>,
}

struct Column {
    domain: usize,
    form: Form,
    /// The delimiter, or the end of the line.
    follower: &'static [u8],
    /// Where its field starts in the last line.
    start: usize,
}

/// How the values of a column become text.
enum Form {
    Symbol,
    /// An integer of at most 64 bits.
    Integer(Scalar),
    Cached(Cache),
}

/// The text of some values. An id has one place, and takes it from any other.
struct Cache {
    places: Vec<Option<Spelt>>,
    text: String,
    is_quoted: bool,
}

#[derive(Clone)]
struct Spelt {
    id: Id,
    span: Range<usize>,
}

/// Whether the text of a value of `domain` could be mistaken for the end of a field or a row.
pub(super) fn is_risky(domain: Domain, dialect: Dialect) -> bool {
    !matches!(domain, Domain::Inline(_) | Domain::Numbered(..)) || dialect.clashes_with_numbers()
}

impl<'a> Lines<'a> {
    /// A writer of about `count` lines, each of which has this `ending`.
    pub fn new(
        fields: &[Field],
        reader: Reader<'a>,
        dialect: Dialect,
        ending: &'static str,
        count: usize,
    ) -> Self {
        let column = |(index, field): (usize, &Field)| {
            let domain = reader.domain(field.domain);
            let is_quoted = dialect.rfc4180 && is_risky(domain, dialect);
            let form = match domain {
                Domain::Symbols(_) if !is_quoted => Form::Symbol,
                Domain::Inline(scalar) | Domain::Numbered(scalar, _)
                    if !is_quoted && is_short_integer(scalar) =>
                {
                    Form::Integer(scalar)
                }
                _ => Form::Cached(Cache::new(count, is_quoted)),
            };
            let follower = if index + 1 == fields.len() { ending } else { dialect.delimiter };
            Column { domain: field.domain, form, follower: follower.as_bytes(), start: 0 }
        };
        let notation = if dialect.rfc4180 { Notation::Quoted } else { Notation::Plain };
        let columns = fields.iter().enumerate().map(column).collect();
        Self { reader, printer: Printer::new(reader, notation), columns }
    }

    /// Appends a line for each of `rows`, which have at least one column. Tells whether none of the
    /// lines is empty, starts with a byte-order mark, or has a carriage return before its line feed.
    pub fn print(&mut self, rows: &[Id], out: &mut Vec<u8>) -> bool {
        let width = self.columns.len();
        let mut has_plain_ends = true;
        let mut last: &[Id] = &[];
        let mut last_start = 0;
        for rows in rows.chunks(PREFETCHED * width) {
            self.prefetch(rows);
            for row in rows.chunks_exact(width) {
                let start = out.len();
                let shared = last.iter().zip(&row[..width - 1]).take_while(|(a, b)| a == b).count();
                if shared > 0 {
                    out.extend_from_within(last_start..last_start + self.columns[shared].start);
                }
                for (column, &id) in self.columns[shared..].iter_mut().zip(&row[shared..]) {
                    column.start = out.len() - start;
                    column.print(id, self.reader, &mut self.printer, out);
                }
                let line = &out[start..];
                has_plain_ends &= !matches!(line, [_] | [.., b'\r', _])
                    && !line.starts_with(BYTE_ORDER_MARK.as_bytes());
                last = row;
                last_start = start;
            }
        }
        has_plain_ends
    }

    /// Where the fields are in the last line, which has `length` bytes with its ending.
    pub fn spans(&self, length: usize) -> Vec<Range<usize>> {
        let ends = self.columns.iter().skip(1).map(|next| next.start).chain([length]);
        self.columns.iter().zip(ends).map(|(it, end)| it.start..end - it.follower.len()).collect()
    }

    fn prefetch(&self, rows: &[Id]) {
        for (index, column) in self.columns.iter().enumerate() {
            if let Form::Symbol | Form::Integer(_) = column.form {
                let mut ids = [0; PREFETCHED];
                let mut count = 0;
                for &id in rows[index..].iter().step_by(self.columns.len()) {
                    ids[count] = id;
                    count += usize::from(count == 0 || ids[count - 1] != id);
                }
                self.reader.prefetch(column.domain, &ids[..count]);
            }
        }
    }
}

impl Column {
    /// Appends the field that has `id`, and what follows it.
    #[inline(always)]
    fn print(&mut self, id: Id, reader: Reader<'_>, printer: &mut Printer<'_>, out: &mut Vec<u8>) {
        match &mut self.form {
            Form::Symbol => out.extend_from_slice(reader.symbol(self.domain, id).as_bytes()),
            Form::Integer(scalar) => {
                let bits = match reader.domain(self.domain) {
                    Domain::Inline(_) => id.into(),
                    _ => reader.bits(self.domain, id),
                };
                match with_number_type!(*scalar, T => <T as Number>::from_bits(bits).widen()) {
                    Widened::Signed(number) => {
                        out.extend((number < 0).then_some(b'-'));
                        push_integer(number.unsigned_abs() as u64, out);
                    }
                    _ => push_integer(bits as u64, out),
                }
            }
            Form::Cached(cache) => {
                let text = cache.get(id, |text| printer.value(self.domain, id, text));
                out.extend_from_slice(text);
            }
        }
        match *self.follower {
            [byte] => out.push(byte),
            _ => out.extend_from_slice(self.follower),
        }
    }
}

impl Cache {
    fn new(values: usize, is_quoted: bool) -> Self {
        let places = vec![None; values.min(CACHED_VALUES).next_power_of_two()];
        Self { places, text: String::new(), is_quoted }
    }

    /// The text of `id`. If it is not here, `spell` appends it.
    fn get(&mut self, id: Id, spell: impl FnOnce(&mut String)) -> &[u8] {
        let hash = id.wrapping_mul(0x9e37_79b9);
        let place = ((u64::from(hash) * self.places.len() as u64) >> Id::BITS) as usize;
        if let Some(spelt) = self.places[place].as_ref().filter(|spelt| spelt.id == id) {
            return &self.text.as_bytes()[spelt.span.clone()];
        }
        if self.text.len() > CACHED_BYTES {
            self.text.clear();
            self.places.fill(None);
        }
        let start = self.text.len();
        spell(&mut self.text);
        if self.is_quoted {
            // Quoting each piece puts two quotes wherever there was one.
            let unquoted = self.text.split_off(start);
            unquoted.split('"').for_each(|piece| self.text.extend(["\"", piece, "\""]));
        }
        self.places[place] = Some(Spelt { id, span: start..self.text.len() });
        &self.text.as_bytes()[start..]
    }
}

fn is_short_integer(scalar: Scalar) -> bool {
    !matches!(scalar, Scalar::F32 | Scalar::F64 | Scalar::Bool) && scalar.bits() <= u64::BITS
}

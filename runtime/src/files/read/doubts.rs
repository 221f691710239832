//! Rows that can be read, and that Soufflé reads, but that may not say what their author meant.

use super::advice;
use super::layout::Layout;
use super::parsed::Parsed;
use crate::files::dialect::Cell;
use crate::files::error::{Fault, counted, shown};

/// What is suspect about a row. A file gets one warning of each kind, for the first such row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    EmptySymbols,
    Shifted,
    Quotes,
    Header,
    CarriageReturn,
}

/// The first doubt of each kind.
#[derive(Default)]
pub(super) struct Doubts(Vec<(Kind, Fault)>);

impl Doubts {
    /// Keeps what `find` finds, which is only asked if there is no doubt of this `kind` yet.
    pub fn look_for(&mut self, kind: Kind, find: impl FnOnce() -> Option<Fault>) {
        if self.0.iter().all(|(known, _)| *known != kind) {
            self.0.extend(find().map(|fault| (kind, fault)));
        }
    }

    /// Takes them all out.
    pub fn drain(&mut self) -> impl Iterator<Item = (Kind, Fault)> {
        self.0.drain(..)
    }
}

/// The doubt about a row of only empty `cells`, where it could be blank or a tuple of symbols.
pub(super) fn empty_symbols(cells: &[Cell], layout: &Layout<'_>) -> Option<Fault> {
    let is_empty = |cell: &Cell| cell.span.is_empty() && !cell.quoted;
    let is_ambiguous = cells.iter().all(is_empty)
        && cells.len() >= layout.fields_needed()
        && layout.has_only_symbols();
    is_ambiguous.then(|| match cells {
        [_] => Fault::new("empty lines are skipped, not read as the empty symbol")
            .with_help("the empty symbol is `\"\"`, with `rfc4180=true`"),
        _ => Fault::new("this row is read as a tuple of empty symbols")
            .with_help("if it is a blank row, remove it or its delimiters"),
    })
}

/// The doubt about a row that does not have as many `cells` as the others.
pub(super) fn shifted(text: &str, cells: &[Cell], layout: &Layout<'_>) -> Option<Fault> {
    let usual = layout.usual_fields.filter(|&usual| usual != cells.len())?;
    // Without `columns`, the surplus is empty. Only a symbol could have been pushed out there.
    let may_hide_shift = layout.dialect.width.is_none() || layout.columns.last()?.is_symbol;
    may_hide_shift.then(|| field_count(text, cells, &format!("others have {usual}"), layout))
}

/// The doubt about a row of `cells` whose number is not what is `expected`.
pub(super) fn field_count(
    text: &str,
    cells: &[Cell],
    expected: &str,
    layout: &Layout<'_>,
) -> Fault {
    let span = Cell::extent(cells);
    let row = &text[span.clone()];
    let found = counted(cells.len(), "field");
    Fault::new(format!("this row has {found} where {expected}, and may be shifted: {}", shown(row)))
        .with_help(advice::on_delimiter_in_field(text, cells, layout))
        .at(span.start)
}

/// The doubt about the first symbol of `block` that seems to be in quotes, and keeps them.
pub(super) fn kept_quotes(block: &str, parsed: &Parsed, layout: &Layout<'_>) -> Option<Fault> {
    let width = layout.columns.len();
    let symbols = (0..width).filter(|&column| layout.columns[column].is_symbol);
    let slots = symbols.flat_map(|column| (column..parsed.keys.len()).step_by(width));
    let after_quote = |slot| match parsed.bytes_in(block, slot)? {
        field @ [b'"' | b' ', ..] => field.trim_ascii().strip_prefix(b"\""),
        _ => None,
    };
    let mut opened = Vec::new();
    for slot in slots.clone() {
        if let Some(rest) = after_quote(slot) {
            opened.push((slot, rest));
        }
    }
    // Tools that write facts put string literals into symbols, but they use tabs and no header.
    if layout.dialect.delimiter == "\t" && layout.header.is_none() && !layout.dialect.rfc4180 {
        // A writer of RFC 4180 quotes either all fields, or only those that need it.
        let quotes_all = opened.len() == slots.count();
        let is_field = |rest: &[u8]| is_quoted_text(rest) && (quotes_all || needs_quotes(rest));
        opened.iter().all(|(_, rest)| is_field(rest)).then_some(())?;
    }
    // Without another quote, the end of the field may be beyond a delimiter or a line break.
    opened.retain(|(_, rest)| rest.ends_with(b"\"") || !rest.contains(&b'"'));
    let slot = opened.iter().map(|&(slot, _)| slot).min()?;
    let field = shown(parsed.text(block, slot));
    let fault = Fault::new(format!("quotes are read as part of the symbol {field}"));
    Some(fault.with_help(advice::on_quotes(layout)).at(parsed.origin(slot)))
}

/// Whether `rest`, which follows a quote, ends with one and has all others doubled.
fn is_quoted_text(rest: &[u8]) -> bool {
    let is_whole = |run: &[u8]| run[0] != b'"' || run.len().is_multiple_of(2);
    rest.strip_suffix(b"\"").is_some_and(|text| text.chunk_by(|a, b| a == b).all(is_whole))
}

/// Whether a spreadsheet would quote the text that `rest` has before its last quote.
fn needs_quotes(rest: &[u8]) -> bool {
    rest[..rest.len() - 1].iter().any(|byte| b",;\"".contains(byte))
}

/// The doubt about the first row of `block` that repeats the header or names the columns.
pub(super) fn repeated_header(block: &str, parsed: &Parsed, layout: &Layout<'_>) -> Option<Fault> {
    let header = layout.header.as_ref().filter(|_| layout.has_only_symbols())?;
    let repeats = |&first: &usize| {
        let fields = || (first..).map(|slot| parsed.bytes(block, slot));
        let names = layout.columns.iter().map(|column| column.field.name.as_bytes());
        header.iter().zip(fields()).all(|(name, field)| field == name.as_bytes())
            || names.zip(fields()).all(|(name, field)| field.eq_ignore_ascii_case(name))
    };
    let width = layout.columns.len();
    let first = (0..parsed.keys.len() / width).map(|row| row * width).find(repeats)?;
    let fault = Fault::new("this line looks like a header, but is read as a tuple");
    Some(fault.with_help(advice::ONE_HEADER).at(parsed.origin(first)))
}

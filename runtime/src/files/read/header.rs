//! The top of a delimited file, where a header or a title may be, declared or not.

use std::cmp::Reverse;
use std::ops::Range;

use super::doubts::{self, Doubts, Kind};
use super::layout::{Form, Layout};
use super::parsed::Parsed;
use super::{advice, careful};
use crate::files::dialect::Cell;
use crate::files::error::{Fault, shown};
use crate::files::notation::parse_number;

/// How many rows have a say in what the usual number of fields is.
const SAMPLE: usize = 32;

/// Follows a file up to its first tuple.
pub(super) struct Top {
    /// Whether a declared header is still to come.
    awaits_header: bool,
    /// How many fields the header has, unless it is a title that lacks some.
    header_width: Option<Width>,
    /// Whether the file has a line feed, other than the one that is added at its end.
    pub has_line_feed: bool,
    /// Whether the first tuple has been seen.
    pub is_past: bool,
    pub doubts: Doubts,
}

/// How many fields a row has.
#[derive(Clone, Copy)]
struct Width {
    all: usize,
    /// Those up to the last that is not empty.
    filled: usize,
}

/// A row that is not blank.
struct Row<'a> {
    text: &'a str,
    span: Range<usize>,
    cells: &'a [Cell],
}

impl Top {
    pub fn new(has_header: bool) -> Self {
        Self {
            awaits_header: has_header,
            header_width: None,
            has_line_feed: false,
            is_past: false,
            doubts: Doubts::default(),
        }
    }

    /// Checks the first of the `rows` in `text`, moves their start past any header, and tells
    /// the `layout` what it has learnt.
    pub fn check(
        &mut self,
        text: &str,
        rows: &mut Range<usize>,
        layout: &mut Layout<'_>,
    ) -> Result<(), Fault> {
        let mut cells = Vec::new();
        let mut at = rows.start;
        while at < rows.end && !self.is_past {
            let span = at..layout.dialect.split(text.as_bytes(), at, &mut cells)?;
            at = span.end;
            let row = Row { text, span, cells: &cells };
            if careful::is_blank(text, &cells, layout) {
                continue;
            } else if self.awaits_header {
                self.awaits_header = false;
                rows.start = at;
                self.check_header(&row, layout)?;
                let names = layout.columns.iter().map(|column| row.field(column.position));
                layout.header = Some(names.map(str::to_owned).collect());
            } else {
                self.is_past = true;
                layout.usual_fields = self.usual_fields(text, row.span.start..rows.end, layout);
                if row.span.end == rows.end {
                    self.check_only_line(&row, layout)?;
                }
                self.check_first_tuple(&row, layout)?;
            }
        }
        Ok(())
    }

    /// The most frequent number of fields in the header and the first `rows`; of equals, the first.
    fn usual_fields(
        &self,
        text: &str,
        mut rows: Range<usize>,
        layout: &Layout<'_>,
    ) -> Option<usize> {
        let mut counts = Vec::from_iter(self.header_width.map(|width| width.all));
        let mut cells = Vec::new();
        while counts.len() < SAMPLE
            && !rows.is_empty()
            && let Ok(next) = layout.dialect.split(text.as_bytes(), rows.start, &mut cells)
        {
            counts.extend((!careful::is_blank(text, &cells, layout)).then_some(cells.len()));
            rows.start = next;
        }
        let frequency = |count: &usize| counts.iter().filter(|other| *other == count).count();
        counts.iter().copied().min_by_key(|count| Reverse(frequency(count)))
    }

    /// A symbol may hold carriage returns, but if they end the lines, a file is one long line.
    fn check_only_line(&mut self, row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
        // More than one row would have too many fields.
        let is_one_row = row.cells.len() > 1 && layout.dialect.width == Some(row.cells.len());
        let Some(fault) = row.carriage_return().filter(|_| !is_one_row) else { return Ok(()) };
        if !self.has_line_feed {
            return Err(fault);
        }
        self.doubts.look_for(Kind::CarriageReturn, || Some(fault));
        Ok(())
    }

    fn check_header(&mut self, row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
        // With bare carriage returns, the whole file would pass for its header.
        row.carriage_return().map_or(Ok(()), Err)?;
        self.header_width = Some(row.width()).filter(|width| width.all >= layout.fields_needed());
        let positions: Option<Vec<usize>> =
            layout.columns.iter().map(|column| row.position_of(column.field.name)).collect();
        if let Some(positions) = positions
            && !row.names_columns(layout)
        {
            let positions: Vec<_> = positions.iter().map(usize::to_string).collect();
            let fault = row.fault("the header has the columns in other places").with_help(format!(
                "give the `.input` the option `columns=\"{}\"` to read them by these names",
                positions.join(":")
            ));
            // Whoever has given `columns` may want them so.
            if layout.dialect.width.is_some() {
                return Err(fault);
            }
            self.doubts.look_for(Kind::Header, || Some(fault));
        }
        let is_number = |form| matches!(form, Form::Integer { .. } | Form::OtherNumber(_));
        if layout.columns.iter().any(|column| is_number(column.form)) && row.scan(layout).is_ok() {
            let doubt = row.fault("this line is skipped as a header, but looks like a tuple");
            let help = "remove `headers=true` if the file has no header";
            self.doubts.look_for(Kind::Header, || Some(doubt.with_help(help)));
        }
        Ok(())
    }

    fn check_first_tuple(&mut self, row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
        let mend = if layout.header.is_some() {
            "if this line is not a tuple, note that `headers=true` skips only one line"
        } else {
            "if this line is a header or a title, add `headers=true` to the `.input` to skip it"
        };
        if row.names_columns(layout) {
            let fault = row.fault("this line names the columns").with_help(mend);
            // Single letters are as likely to be data as names.
            if !layout.has_only_symbols() || layout.columns.iter().any(|c| c.field.name.len() > 1) {
                return Err(fault);
            }
            self.doubts.look_for(Kind::Header, || Some(fault));
        }
        row.scan(layout).map_err(|fault| match &fault.help {
            _ if row.has_a_number(layout) => fault,
            None => fault.with_help(mend),
            Some(help) if row.filled_cells() < layout.fields_needed() => {
                let help = format!("{help}; {mend}");
                fault.with_help(help)
            }
            Some(_) => fault,
        })?;
        let width = row.width();
        if let Some(header) = self.header_width
            && (width.filled > header.all || width.all < header.filled)
        {
            let expected = format!("the header has {}", header.all);
            let doubt = doubts::field_count(row.text, row.cells, &expected, layout);
            self.doubts.look_for(Kind::Shifted, || Some(doubt));
        }
        Ok(())
    }
}

impl Row<'_> {
    fn scan(&self, layout: &Layout<'_>) -> Result<(), Fault> {
        let mut parsed = Parsed::default();
        careful::scan_row(self.text, self.span.start, layout, &mut Vec::new(), &mut parsed)
            .map(drop)
    }

    fn names_columns(&self, layout: &Layout<'_>) -> bool {
        layout.columns.iter().all(|column| {
            self.cells.get(column.position).is_some_and(|cell| self.spells(cell, column.field.name))
        })
    }

    /// Whether a column of numbers has one, as it would not in a header.
    fn has_a_number(&self, layout: &Layout<'_>) -> bool {
        layout.columns.iter().any(|column| match column.form {
            Form::Integer { scalar, .. } | Form::OtherNumber(scalar) => {
                parse_number(scalar, self.field(column.position)).is_ok()
            }
            Form::Symbol | Form::Unparsed => false,
        })
    }

    fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.span.is_empty()).count()
    }

    fn width(&self) -> Width {
        let last = self.cells.iter().rposition(|cell| !cell.span.is_empty());
        Width { all: self.cells.len(), filled: last.map_or(0, |last| last + 1) }
    }

    /// The text of the field at `position`, which is empty if there is none.
    fn field(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| &self.text[cell.span.clone()])
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        self.cells.iter().position(|cell| self.spells(cell, name))
    }

    fn spells(&self, cell: &Cell, name: &str) -> bool {
        self.text[cell.span.clone()].trim().trim_matches('"').eq_ignore_ascii_case(name)
    }

    /// The fault of the first carriage return that is not in quotes.
    fn carriage_return(&self) -> Option<Fault> {
        let find = |cell: &Cell| Some(cell.span.start + self.text[cell.span.clone()].find('\r')?);
        let at = self.cells.iter().filter(|cell| !cell.quoted).find_map(find)?;
        let fault = Fault::new("found a carriage return within the first line");
        Some(fault.with_help(advice::LINE_ENDS).at(at))
    }

    fn fault(&self, message: &str) -> Fault {
        let line = shown(self.text[self.span.clone()].trim_end());
        Fault::new(format!("{message}: {line}")).at(self.span.start)
    }
}

//! The top of a delimited file, where a header or a title may be, declared or not.

use std::ops::Range;

use super::layout::{Form, Layout};
use super::parsed::Parsed;
use super::{advice, careful};
use crate::files::dialect::Cell;
use crate::files::error::{Fault, shown};

/// Follows a file up to its first tuple.
pub(super) struct Top {
    /// Whether a declared header is still to come.
    awaits_header: bool,
    has_header: bool,
    /// Whether the first tuple has been seen.
    pub is_past: bool,
    /// What is suspect, but may be meant.
    pub doubts: Vec<Fault>,
}

/// A row that is not blank.
struct Row<'a> {
    text: &'a str,
    span: Range<usize>,
    cells: &'a [Cell],
}

impl Top {
    pub fn new(has_header: bool) -> Self {
        Self { awaits_header: has_header, has_header, is_past: false, doubts: Vec::new() }
    }

    /// Checks the first of the `rows` in `text`, and moves their start past any header.
    pub fn check(
        &mut self,
        text: &str,
        rows: &mut Range<usize>,
        layout: &Layout<'_>,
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
            } else {
                self.is_past = true;
                self.check_first_tuple(&row, layout)?;
            }
        }
        Ok(())
    }

    fn check_header(&mut self, row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
        // With bare carriage returns, the whole file would pass for its header.
        if let Some(at) = row.cells.iter().find_map(|cell| row.stray_return(cell)) {
            return Err(advice::stray_control(b'\r').at(at));
        }
        let positions: Option<Vec<usize>> =
            layout.columns.iter().map(|column| row.position_of(column.field.name)).collect();
        if let Some(positions) = positions
            && layout.dialect.width.is_some()
            && !row.names_columns(layout)
        {
            let positions: Vec<_> = positions.iter().map(usize::to_string).collect();
            return Err(row.fault("the header has the columns in other places").with_help(
                format!(
                    "add `columns=\"{}\"` to the `.input` to read them by these names",
                    positions.join(":")
                ),
            ));
        }
        let is_number = |form| matches!(form, Form::Integer { .. } | Form::OtherNumber(_));
        if layout.columns.iter().any(|column| is_number(column.form)) && row.scan(layout).is_ok() {
            let doubt = row.fault("this line is skipped as a header, but looks like a tuple");
            self.doubts.push(doubt.with_help("remove `headers=true` if the file has no header"));
        }
        Ok(())
    }

    fn check_first_tuple(&mut self, row: &Row<'_>, layout: &Layout<'_>) -> Result<(), Fault> {
        let mend = if self.has_header {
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
            self.doubts.push(fault);
        }
        row.scan(layout).map_err(|fault| match &fault.help {
            None => fault.with_help(mend),
            Some(help) if row.filled_cells() < layout.fields_needed() => {
                let help = format!("{help}; {mend}");
                fault.with_help(help)
            }
            Some(_) => fault,
        })?;
        // Tools that write facts put quotes within symbols, but they use tabs and no header.
        if row.keeps_quotes() && (self.has_header || layout.dialect.delimiter != "\t") {
            self.doubts.push(
                row.fault("quotes are read as part of the symbols").with_help(advice::QUOTES),
            );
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

    fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.span.is_empty()).count()
    }

    fn keeps_quotes(&self) -> bool {
        self.cells.iter().any(|cell| {
            !cell.quoted && matches!(self.text[cell.span.clone()].as_bytes(), [b'"', .., b'"'])
        })
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        self.cells.iter().position(|cell| self.spells(cell, name))
    }

    fn spells(&self, cell: &Cell, name: &str) -> bool {
        self.text[cell.span.clone()].trim().trim_matches('"').eq_ignore_ascii_case(name)
    }

    fn stray_return(&self, cell: &Cell) -> Option<usize> {
        let at = self.text[cell.span.clone()].find('\r').filter(|_| !cell.quoted)?;
        Some(cell.span.start + at)
    }

    fn fault(&self, message: &str) -> Fault {
        let line = shown(self.text[self.span.clone()].trim_end());
        Fault::new(format!("{message}: {line}")).at(self.span.start)
    }
}

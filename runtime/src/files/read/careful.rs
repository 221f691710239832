//! Scanning any row, and finding what is wrong with it.

use super::advice;
use super::doubts::{self, Kind};
use super::layout::{Form, Layout};
use super::parsed::{Parsed, text_key};
use crate::files::dialect::Cell;
use crate::files::error::Fault;
use crate::files::notation::parse_number;

/// Adds the values of the row at `start`, and returns where the next row starts.
pub(super) fn scan_row(
    text: &str,
    start: usize,
    layout: &Layout<'_>,
    cells: &mut Vec<Cell>,
    parsed: &mut Parsed,
) -> Result<usize, Fault> {
    let next = layout.dialect.split(text.as_bytes(), start, cells)?;
    let empty_symbols = || doubts::empty_symbols(cells, layout).map(|doubt| doubt.at(start));
    parsed.doubts.look_for(Kind::EmptySymbols, empty_symbols);
    if is_blank(text, cells, layout) {
        return Ok(next);
    }
    // Spreadsheets leave empty fields at the end of a row.
    let mut surplus = cells.iter().skip(layout.dialect.width.unwrap_or(usize::MAX));
    if cells.len() < layout.fields_needed() || !surplus.all(|cell| is_empty(text, cell)) {
        return Err(advice::wrong_field_count(text, cells, layout));
    }
    parsed.doubts.look_for(Kind::Shifted, || doubts::shifted(text, cells, layout));
    for column in &layout.columns {
        let cell = &cells[column.position];
        let field = &text[cell.span.clone()];
        match column.form {
            Form::Integer { scalar, .. } | Form::OtherNumber(scalar) => {
                let bits = parse_number(scalar, field).map_err(|fault| {
                    advice::bad_value(fault, field, column, layout).at(cell.span.start)
                })?;
                parsed.keys.push(bits as u64);
            }
            _ if cell.quoted && field.contains('"') => {
                parsed.push_unescaped(text, cell.span.clone())
            }
            Form::Symbol | Form::Unparsed => parsed.keys.push(text_key(cell.span.clone())),
        }
    }
    Ok(next)
}

/// Whether the row with these `cells` holds no tuple.
pub(super) fn is_blank(text: &str, cells: &[Cell], layout: &Layout<'_>) -> bool {
    let may_be_symbols = layout.has_only_symbols() && cells.len() >= layout.fields_needed();
    match cells {
        [only] if may_be_symbols => only.span.is_empty() && !only.quoted,
        _ => !may_be_symbols && cells.iter().all(|cell| is_empty(text, cell)),
    }
}

fn is_empty(text: &str, cell: &Cell) -> bool {
    text[cell.span.clone()].trim_ascii().is_empty()
}

//! Naming the likely cause of a bad row, and the option that mends it.

use super::layout::{Column, Layout};
use crate::files::dialect::Cell;
use crate::files::error::{Fault, counted, shown};

/// The delimiters that people use, each with its name.
const DELIMITERS: [(&str, &str); 5] =
    [("\t", "tabs"), (";", "semicolons"), (",", "commas"), ("|", "bars"), (" ", "spaces")];

/// The advice for a file that seems to have a second header.
pub(super) const ONE_HEADER: &str = "`headers=true` skips only one line; remove any other header";
/// The advice for a file whose lines seem to end in carriage returns alone.
pub(super) const LINE_ENDS: &str =
    "if carriage returns end the lines, save the file with LF or CRLF line endings";

/// The advice for a field that seems to be in quotes, which were not taken as such.
pub(super) fn on_quotes(layout: &Layout<'_>) -> &'static str {
    if layout.dialect.rfc4180 {
        "a quoted field starts with its quote; remove the spaces before it"
    } else {
        "if fields are quoted, add `rfc4180=true` to the `.input`"
    }
}

/// The advice for a row of `cells`, one of which may have been split by mistake.
pub(super) fn on_delimiter_in_field(
    text: &str,
    cells: &[Cell],
    layout: &Layout<'_>,
) -> &'static str {
    if has_open_quote(text, cells) {
        on_quotes(layout)
    } else if layout.dialect.rfc4180 {
        "a field that has the delimiter needs quotes"
    } else {
        "a field that has the delimiter needs quotes and `rfc4180=true`"
    }
}

/// The fault of a row that has too few or too many `cells`.
pub(super) fn wrong_field_count(text: &str, cells: &[Cell], layout: &Layout<'_>) -> Fault {
    let needed = layout.fields_needed();
    let span = Cell::extent(cells);
    let row = &text[span.clone()];
    let names: Vec<_> = layout.columns.iter().map(|column| column.field.name).collect();
    let mut fault = Fault::new(format!(
        "expected {} for `{}({})`, found {} in {}",
        counted(needed, "field"),
        layout.relation,
        names.join(", "),
        cells.len(),
        shown(row),
    ));
    let is_usual = layout.usual_fields.is_none_or(|usual| usual == cells.len());
    fault.help = if has_open_quote(text, cells) {
        Some(on_quotes(layout).to_owned())
    } else if cells.len() < needed && row.ends_with('"') && row.matches('"').count() == 1 {
        Some(format!("a quoted field may have begun on the line before; {}", on_quotes(layout)))
    } else if cells.len() < needed {
        other_delimiter(row, layout).filter(|_| is_usual)
    } else if row.contains('\r') {
        Some(LINE_ENDS.to_owned())
    } else if cells.iter().filter(|cell| !cell.span.is_empty()).count() == needed {
        Some("each delimiter starts a field, so a doubled one makes an empty field".to_owned())
    } else if is_usual {
        let positions: Vec<_> = (0..needed).map(|position| position.to_string()).collect();
        Some(format!(
            "to read only some fields, add `columns=\"{}\"` to the `.input`; {}",
            positions.join(":"),
            on_delimiter_in_field(text, cells, layout)
        ))
    } else {
        Some(on_delimiter_in_field(text, cells, layout).to_owned())
    };
    fault.at(cells.get(needed).map_or(span.end, |extra| extra.span.start))
}

/// Adds to the `fault` in a `field` which column it is in, and what in the file may have caused it.
pub(super) fn bad_value(
    mut fault: Fault,
    field: &str,
    column: &Column,
    layout: &Layout<'_>,
) -> Fault {
    if layout.header.iter().flatten().any(|name| name == field && !name.is_empty()) {
        fault = fault.with_help(ONE_HEADER);
    } else if field.trim_start().starts_with('"') {
        fault = fault.with_help(on_quotes(layout));
    } else if field.trim().contains('\r') {
        fault = fault.with_help(LINE_ENDS);
    } else if fault.help.is_none() && layout.columns.len() == 1 {
        fault.help = extra_fields(field, layout);
    }
    fault.in_column(layout.relation, column.field.name)
}

/// Whether one of the `cells` starts with a quote that it does not close.
fn has_open_quote(text: &str, cells: &[Cell]) -> bool {
    let mut fields = cells.iter().filter(|cell| !cell.quoted).map(|cell| &text[cell.span.clone()]);
    fields.any(|field| field.trim_start().starts_with('"') && field.matches('"').count() % 2 == 1)
}

/// Advice on another delimiter, if one would give `row` the fields it needs.
fn other_delimiter(row: &str, layout: &Layout<'_>) -> Option<String> {
    let needed = layout.fields_needed();
    let count = |delimiter| row.split(delimiter).filter(|field| !field.is_empty()).count();
    let (delimiter, name) = other_delimiters(layout)
        .find(|(other, _)| count(*other) == needed)
        .or_else(|| other_delimiters(layout).find(|(it, _)| *it != " " && count(*it) > needed))?;
    Some(format!(
        "if fields are separated by {name}, add `delimiter={delimiter:?}` to the `.input`"
    ))
}

/// Advice on another delimiter, if the one `field` of a row has one.
fn extra_fields(field: &str, layout: &Layout<'_>) -> Option<String> {
    let is_list =
        |other: &str| other != " " && field.contains(other) && !field.contains(['[', '(']);
    let (delimiter, name) = other_delimiters(layout).find(|(other, _)| is_list(other))?;
    Some(format!(
        "if fields are separated by {name}, add `delimiter={delimiter:?}` and `columns` to the \
         `.input`"
    ))
}

fn other_delimiters(layout: &Layout<'_>) -> impl Iterator<Item = (&'static str, &'static str)> {
    DELIMITERS.into_iter().filter(|(other, _)| *other != layout.dialect.delimiter)
}

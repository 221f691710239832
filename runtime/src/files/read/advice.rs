//! Naming the likely cause of a bad row, and the option that mends it.

use super::layout::{Column, Layout};
use crate::files::dialect::Cell;
use crate::files::error::{Fault, counted, shown};

/// The delimiters that people use, each with its name.
const DELIMITERS: [(&str, &str); 5] =
    [("\t", "tabs"), (";", "semicolons"), (",", "commas"), ("|", "bars"), (" ", "spaces")];

/// The advice for a file that seems to have quotes around its fields.
pub(super) const QUOTES: &str = "if fields are quoted, add `rfc4180=true` to the `.input`";

/// The fault of a carriage return or a zero byte within a field.
pub(super) fn stray_control(byte: u8) -> Fault {
    if byte == b'\r' {
        Fault::new("found a carriage return within a line").with_help(
            "save the file with LF or CRLF line endings; a symbol that has a line break needs \
             quotes and `rfc4180=true`",
        )
    } else {
        Fault::new("found a zero byte")
            .with_help("the file may be in UTF-16 without a byte-order mark; save it as UTF-8")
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

/// The fault of a row that has too few or too many `cells`.
pub(super) fn wrong_field_count(text: &str, cells: &[Cell], layout: &Layout<'_>) -> Fault {
    let needed = layout.fields_needed();
    let span = cells[0].span.start..cells[cells.len() - 1].span.end;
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
    fault.help = other_delimiter(row, layout);
    if let Some(extra) = cells.get(needed) {
        let positions: Vec<_> = (0..needed).map(|position| position.to_string()).collect();
        fault.help = Some(if row.contains('"') && !layout.dialect.rfc4180 {
            QUOTES.to_owned()
        } else {
            format!(
                "to read only some fields, add `columns=\"{}\"` to the `.input`; a field that has \
                 the delimiter needs quotes and `rfc4180=true`",
                positions.join(":")
            )
        });
        return fault.at(extra.span.start);
    }
    fault.at(span.end)
}

/// Adds to the `fault` in a `field` which column it is in, and what in the file may have caused it.
pub(super) fn bad_value(
    mut fault: Fault,
    field: &str,
    column: &Column,
    layout: &Layout<'_>,
) -> Fault {
    if field.trim_start().starts_with('"') && !layout.dialect.rfc4180 {
        fault = fault.with_help(QUOTES);
    }
    fault.in_column(layout.relation, column.field.name)
}

/// Advice on another delimiter, if one would give `row` the fields it needs.
fn other_delimiter(row: &str, layout: &Layout<'_>) -> Option<String> {
    let needed = layout.fields_needed();
    let others = || DELIMITERS.iter().filter(|(other, _)| *other != layout.dialect.delimiter);
    let count = |delimiter| row.split(delimiter).filter(|field| !field.is_empty()).count();
    let (delimiter, name) = others()
        .find(|(other, _)| count(*other) == needed)
        .or_else(|| others().find(|(other, _)| *other != " " && count(*other) > needed))?;
    Some(format!(
        "if fields are separated by {name}, add `delimiter={delimiter:?}` to the `.input`"
    ))
}

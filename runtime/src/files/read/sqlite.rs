//! Loading a table or a view of a SQLite database.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use crate::files::FileError;
use crate::files::error::{Fault, counted};
use crate::files::notation::{negative_unsigned, parse_field};
use crate::files::sqlite::{is_special, location, quoted};
use crate::storage::Id;
use crate::values::{Dictionaries, Domain, Field, Scalar, Values};

pub(super) fn load(
    relation: &str,
    columns: &[Field],
    file: &str,
    table: &str,
    folder: &Path,
    dictionaries: &mut Dictionaries,
    warnings: &mut Vec<FileError>,
) -> Result<Vec<Id>, FileError> {
    let path = location(folder, file);
    let mut doubt = None;
    let ids =
        select(relation, columns, &path, table, &mut Values::exclusive(dictionaries), &mut doubt);
    warnings.extend(doubt.map(|doubt| doubt.in_file(&path)));
    ids.map_err(|fault| {
        Fault { message: format!("cannot read `{relation}`: {}", fault.message), ..fault }
            .in_file(&path)
    })
}

fn select(
    relation: &str,
    columns: &[Field],
    path: &Path,
    table: &str,
    values: &mut Values<'_>,
    doubt: &mut Option<Fault>,
) -> Result<Vec<Id>, Fault> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    // SQLite does not say why it cannot open a file.
    let database = Connection::open_with_flags(path, flags).map_err(|error| {
        let cause = File::open(path).err().filter(|_| !path.to_str().is_some_and(is_special));
        cause.map_or(error.into(), |cause| Fault::new(cause.to_string()))
    })?;
    let mut statement = database.prepare(&format!("SELECT * FROM {}", quoted(table)))?;
    if statement.column_count() < columns.len() {
        let found = counted(statement.column_count(), "column");
        return Err(Fault::new(format!("`{table}` has {found}, not {}", columns.len())));
    }
    let mut rows = statement.query([])?;
    let mut ids = Vec::new();
    let mut number = 0;
    while let Some(row) = rows.next()? {
        number += 1;
        ids.extend(columns.is_empty().then_some(0));
        for (place, column) in columns.iter().enumerate() {
            let locate = |fault: Fault| {
                let fault = fault.in_column(relation, column.name);
                Fault { message: format!("row {number}, {}", fault.message), ..fault }
            };
            let text = text(row.get_ref(place)?, scalar(column, values)).map_err(locate)?;
            ids.push(match scalar(column, values).and_then(|it| negative_unsigned(it, &text)) {
                Some((bits, warning)) => {
                    doubt.get_or_insert_with(|| locate(warning));
                    values.bits_id(column.domain, bits)
                }
                None => parse_field(&text, column.domain, values).map_err(locate)?,
            });
        }
    }
    Ok(ids)
}

/// The type of `column`, if it holds numbers.
fn scalar(column: &Field, values: &Values<'_>) -> Option<Scalar> {
    match values.reader().domain(column.domain) {
        Domain::Inline(scalar) | Domain::Numbered(scalar, _) => Some(scalar),
        _ => None,
    }
}

/// As in Soufflé, a value is read as its text would be from a file, and NULL is empty.
fn text(value: ValueRef<'_>, scalar: Option<Scalar>) -> Result<Cow<'_, str>, Fault> {
    Ok(match value {
        ValueRef::Null if scalar.is_some() => {
            let help = "only a `symbol` may be NULL; read a view that leaves such rows out";
            return Err(Fault::new("expected a number, found NULL").with_help(help));
        }
        ValueRef::Null => "".into(),
        ValueRef::Integer(n @ (0 | 1)) if scalar == Some(Scalar::Bool) => {
            (n == 1).to_string().into()
        }
        ValueRef::Integer(n) => n.to_string().into(),
        ValueRef::Real(x) => format!("{x:?}").into(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            str::from_utf8(bytes).map_err(|_| Fault::new("the text is not UTF-8"))?.into()
        }
    })
}

//! Loading a table or a view of a SQLite database.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use crate::files::FileError;
use crate::files::error::{Fault, counted};
use crate::files::notation::parse_field;
use crate::files::sqlite::{location, quoted};
use crate::storage::Id;
use crate::values::{Dictionaries, Domain, Field, Scalar, Values};

pub(super) fn load(
    relation: &str,
    columns: &[Field],
    file: &str,
    table: &str,
    folder: &Path,
    dictionaries: &mut Dictionaries,
) -> Result<Vec<Id>, FileError> {
    let path = location(folder, file);
    select(relation, columns, &path, table, &mut Values::exclusive(dictionaries)).map_err(|fault| {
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
) -> Result<Vec<Id>, Fault> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let database = Connection::open_with_flags(path, flags)?;
    let mut statement = database.prepare(&format!("SELECT * FROM {}", quoted(table)))?;
    if statement.column_count() < columns.len() {
        let found = counted(statement.column_count(), "column");
        return Err(Fault::new(format!("`{table}` has {found}, not {}", columns.len())));
    }
    let (mut rows, mut ids, mut number) = (statement.query([])?, Vec::new(), 0);
    while let Some(row) = rows.next()? {
        number += 1;
        ids.extend(columns.is_empty().then_some(0));
        for (place, column) in columns.iter().enumerate() {
            let id = field(row.get_ref(place)?, column.domain, values).map_err(|fault| {
                let fault = fault.in_column(relation, column.name);
                Fault { message: format!("row {number}, {}", fault.message), ..fault }
            });
            ids.push(id?);
        }
    }
    Ok(ids)
}

/// As in Soufflé, a value is read as its text would be from a file, and NULL is empty.
fn field(value: ValueRef<'_>, domain: usize, values: &mut Values<'_>) -> Result<Id, Fault> {
    let is_bool = matches!(
        values.reader().domain(domain),
        Domain::Inline(Scalar::Bool) | Domain::Numbered(Scalar::Bool, _)
    );
    match value {
        ValueRef::Null => parse_field("", domain, values),
        ValueRef::Integer(n @ (0 | 1)) if is_bool => {
            parse_field(&(n == 1).to_string(), domain, values)
        }
        ValueRef::Integer(n) => parse_field(&n.to_string(), domain, values),
        ValueRef::Real(x) => parse_field(&format!("{x:?}"), domain, values),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            let text = str::from_utf8(bytes).map_err(|_| Fault::new("the text is not UTF-8"))?;
            parse_field(text, domain, values)
        }
    }
}

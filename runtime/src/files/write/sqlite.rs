//! Writing relations to SQLite databases, laid out as Soufflé does it: the table `_r` holds the
//! tuples, with the ids of `__SymbolTable` for symbols, and the view `r` shows them.

use std::collections::HashMap;

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::Output;
use crate::files::error::Fault;
use crate::files::for_each_sorted;
use crate::files::notation::{Notation, Printer};
use crate::files::sqlite::quoted;
use crate::storage::Id;
use crate::values::{Domain, Field, Scalar};

/// Something in a database that has a name.
pub(super) struct Object {
    /// The name, in its own case.
    pub name: String,
    /// `table`, `view` or `index`.
    kind: String,
}

/// What has the `name`, in any case.
pub(super) fn find(database: &Connection, name: &str) -> rusqlite::Result<Option<Object>> {
    let query =
        "SELECT name, type FROM sqlite_master WHERE name = ?1 COLLATE NOCASE AND type <> 'trigger'";
    let object = |row: &rusqlite::Row<'_>| Ok(Object { name: row.get(0)?, kind: row.get(1)? });
    database.query_row(query, [name], object).optional()
}

/// Replaces the view `name` and its table.
pub(super) fn replace(database: &Connection, output: Output<'_>, name: &str) -> Result<(), Fault> {
    let refuse =
        |cause: String| Err(Fault::new(cause).with_help("give the `.output` another `name`"));
    let table = format!("_{name}");
    if table.eq_ignore_ascii_case("__SymbolTable") {
        return refuse(format!("its table `{table}` would replace the table of all symbols"));
    }
    for (name, needed) in [(name, "view"), (&table, "table")] {
        if let Some(Object { name, kind }) = find(database, name)?.filter(|it| it.kind != needed) {
            return refuse(format!("the {kind} `{name}` has the name that its {needed} needs"));
        }
    }
    database.execute_batch(&schema(output, name))?;
    Ok(insert(database, output, name)?)
}

fn schema(output: Output<'_>, table: &str) -> String {
    let (view, table) = (quoted(table), quoted(&format!("_{table}")));
    let (mut stored, mut shown) = (Vec::new(), Vec::new());
    for (place, Field { name, domain }) in output.columns.iter().enumerate() {
        let (column, name) = (format!("\"{place}\""), quoted(name));
        shown.push(match output.reader.domain(*domain) {
            Domain::Symbols(_) => {
                format!("(SELECT symbol FROM __SymbolTable WHERE id = {column}) AS {name}")
            }
            _ => format!("{column} AS {name}"),
        });
        stored.push(column);
    }
    let list = |columns: Vec<String>| {
        if columns.is_empty() { "holds".to_owned() } else { columns.join(", ") }
    };
    format!(
        "CREATE TABLE IF NOT EXISTS __SymbolTable (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE);
         DROP VIEW IF EXISTS {view};
         DROP TABLE IF EXISTS {table};
         CREATE TABLE {table} ({});
         CREATE VIEW {view} AS SELECT {} FROM {table};",
        list(stored),
        list(shown)
    )
}

fn insert(database: &Connection, output: Output<'_>, table: &str) -> rusqlite::Result<()> {
    let Output { columns, reader, .. } = output;
    let places =
        if columns.is_empty() { "1".to_owned() } else { vec!["?"; columns.len()].join(", ") };
    let table = quoted(&format!("_{table}"));
    let mut insert = database.prepare(&format!("INSERT INTO {table} VALUES ({places})"))?;
    let mut intern = database.prepare(
        "INSERT INTO __SymbolTable (symbol) VALUES (?1)
         ON CONFLICT (symbol) DO UPDATE SET symbol = ?1 RETURNING id",
    )?;
    let mut symbols = HashMap::<(usize, Id), i64>::new();
    let mut printer = Printer::new(reader, Notation::Plain);
    let mut value = |domain: usize, id: Id| {
        if let Some(&known) = symbols.get(&(domain, id)) {
            return Ok(Value::Integer(known));
        }
        let mut text = String::new();
        printer.value(domain, id, &mut text);
        Ok(match reader.domain(domain) {
            Domain::Symbols(_) => {
                let new = intern.query_row([text], |row| row.get(0))?;
                Value::Integer(*symbols.entry((domain, id)).or_insert(new))
            }
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) => {
                number(scalar, &text).unwrap_or(Value::Text(text))
            }
            Domain::Composite(_) | Domain::Foreign(_) => Value::Text(text),
        })
    };
    let mut outcome = Ok(());
    for_each_sorted(output.tuples, columns, reader, &mut |row| {
        if outcome.is_ok() {
            let values = columns.iter().zip(row).map(|(column, &id)| value(column.domain, id));
            let values: rusqlite::Result<Vec<_>> = values.collect();
            outcome = values.and_then(|values| insert.execute(params_from_iter(values))).map(drop);
        }
    });
    outcome
}

/// The number that `text` spells, if SQLite has it.
fn number(scalar: Scalar, text: &str) -> Option<Value> {
    let real = |value: f64| (!value.is_nan()).then_some(Value::Real(value));
    match scalar {
        Scalar::Bool => Some(Value::Integer((text == "true").into())),
        Scalar::F32 => real(text.parse::<f32>().ok()?.into()),
        Scalar::F64 => real(text.parse().ok()?),
        _ => text.parse().ok().map(Value::Integer),
    }
}

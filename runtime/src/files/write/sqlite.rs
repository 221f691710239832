//! Writing relations to SQLite databases, laid out as Soufflé does it: the table `_r` holds the
//! tuples, with the ids of `__SymbolTable` for symbols, and the view `r` shows them.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};

use super::staging::Staging;
use super::{Output, Rows};
use crate::files::FileError;
use crate::files::error::Fault;
use crate::files::notation::{Notation, Printer, check_printable};
use crate::files::sqlite::{is_special, location, quoted};
use crate::storage::Id;
use crate::values::{Domain, Field, Scalar};

/// The databases that are being written, each in one transaction.
#[derive(Default)]
pub(super) struct Databases {
    open: BTreeMap<PathBuf, Connection>,
    /// The files that were made for them.
    created: Vec<PathBuf>,
}

/// Where a relation goes.
pub(super) struct Target<'a> {
    pub folder: &'a Path,
    pub file: &'a str,
    pub table: &'a str,
}

impl Databases {
    /// Replaces the tuples of the `target` table.
    pub fn write(
        &mut self,
        output: Output<'_>,
        target: &Target<'_>,
        rows: &mut Rows<'_>,
        staging: &mut Staging,
    ) -> Result<(), FileError> {
        let (relation, path) = (output.relation, location(target.folder, target.file));
        if !is_special(target.file) && !path.is_symlink() && !path.exists() {
            std::path::absolute(&path)
                .and_then(|path| staging.create_folder(path.parent().unwrap_or(&path)))
                .map_err(|error| FileError::io(&path, format!("write `{relation}`"), &error))?;
            self.created.push(path.clone());
        }
        let written = check_printable(relation, output.columns, output.reader).and_then(|()| {
            let database = self.transaction(&path)?;
            database.execute_batch(&schema(output, target.table))?;
            Ok(insert(database, output, target.table, rows)?)
        });
        written.map_err(|fault| {
            Fault { message: format!("cannot write `{relation}`: {}", fault.message), ..fault }
                .in_file(&path)
        })
    }

    /// Ends every transaction.
    pub fn commit(mut self) -> Result<(), FileError> {
        for (path, database) in &self.open {
            database.execute_batch("COMMIT").map_err(|error| Fault::from(error).in_file(path))?;
        }
        self.created.clear();
        Ok(())
    }

    /// Undoes all that was written so far.
    pub fn abandon(&mut self) {
        self.open.clear();
        // There is already an error to report, so what cannot be removed is left.
        self.created.drain(..).for_each(|path| _ = fs::remove_file(path));
    }

    fn transaction(&mut self, path: &Path) -> rusqlite::Result<&Connection> {
        let database = Connection::open(path)?;
        // Two names of one file must share a connection, or the second would wait for the first.
        let file = database.path().filter(|file| !file.is_empty()).map_or(path, Path::new);
        Ok(match self.open.entry(file.to_owned()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                database.execute_batch("BEGIN IMMEDIATE")?;
                entry.insert(database)
            }
        })
    }
}

impl Drop for Databases {
    fn drop(&mut self) {
        self.abandon();
    }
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

fn insert(
    database: &Connection,
    output: Output<'_>,
    table: &str,
    rows: &mut Rows<'_>,
) -> rusqlite::Result<()> {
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
    rows(&mut |row| {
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

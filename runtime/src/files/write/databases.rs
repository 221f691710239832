//! The SQLite databases that a run changes, each in one transaction.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};

use super::destination::{folder_of, replaceable_file};
use super::staging::Staging;
use super::{Output, sqlite};
use crate::files::FileError;
use crate::files::error::Fault;
use crate::files::notation::check_printable;
use crate::files::sqlite::{is_special, location};

/// The open databases, by the paths that SQLite has for them.
#[derive(Default)]
pub(super) struct Databases(BTreeMap<PathBuf, Database>);

struct Database {
    connection: Connection,
    /// Whether its file was made for this run.
    is_new: bool,
    /// The relation that has been written under each name, in lower case as SQLite sees it.
    written: BTreeMap<String, String>,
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
        staging: &mut Staging,
        warnings: &mut Vec<FileError>,
    ) -> Result<(), FileError> {
        let relation = output.relation;
        let path = location(target.folder, target.file);
        if !is_special(target.file) {
            replaceable_file(&path)
                .and_then(|file| file.map_or(Ok(()), |it| staging.create_folder(folder_of(&it))))
                .map_err(|error| FileError::io(&path, format!("write `{relation}`"), &error))?;
        }
        let written = check_printable(relation, output.columns, output.reader).and_then(|()| {
            let database = self.transaction(&path, exists(&path, target.file))?;
            warnings.extend(database.claim(relation, target.table)?.map(|it| it.in_file(&path)));
            sqlite::replace(&database.connection, output, target.table)
        });
        written.map_err(|fault| {
            Fault { message: format!("cannot write `{relation}`: {}", fault.message), ..fault }
                .in_file(&path)
        })
    }

    /// Finds what could keep a transaction from committing, while all can still be undone. Each has
    /// held its lock from the start.
    pub fn prepare(&self, staging: &Staging) -> Result<(), FileError> {
        for (path, database) in &self.0 {
            if let Some(relation) = staging.relation_for(path) {
                let fault = Fault::new(format!("`{relation}` would be written over a database"));
                return Err(fault.with_help("give it another `filename`").in_file(path));
            }
            database.connection.cache_flush().map_err(|error| Fault::from(error).in_file(path))?;
        }
        Ok(())
    }

    /// Ends every transaction.
    pub fn commit(&mut self) -> Result<(), FileError> {
        for (path, database) in &mut self.0 {
            let committed = database.connection.execute_batch("COMMIT");
            committed.map_err(|error| Fault::from(error).in_file(path))?;
            database.is_new = false;
        }
        Ok(())
    }

    /// Undoes all that is not committed.
    pub fn abandon(&mut self) {
        for (path, Database { connection, is_new, .. }) in std::mem::take(&mut self.0) {
            drop(connection);
            if is_new {
                // There is already an error to report, so what cannot be removed is left.
                let _ = fs::remove_file(path);
            }
        }
    }

    fn transaction(&mut self, path: &Path, existed: bool) -> rusqlite::Result<&mut Database> {
        let connection = Connection::open(path)?;
        let file = connection.path().filter(|file| !file.is_empty()).map(PathBuf::from);
        let is_new = !existed && file.is_some();
        // Two names of one file must share a connection, or the second would wait for the first.
        Ok(match self.0.entry(file.unwrap_or_else(|| path.to_owned())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                // With a weaker lock, a reader could still make the commit fail.
                connection.execute_batch("BEGIN EXCLUSIVE")?;
                let is_new = is_new && fs::metadata(entry.key()).is_ok_and(|it| it.len() == 0);
                entry.insert(Database { connection, is_new, written: BTreeMap::new() })
            }
        })
    }
}

impl Drop for Databases {
    fn drop(&mut self) {
        self.abandon();
    }
}

impl Database {
    /// Notes that `relation` takes the name `table`, and returns the doubt if another one had it.
    fn claim(&mut self, relation: &str, table: &str) -> rusqlite::Result<Option<Fault>> {
        let earlier = match self.written.insert(table.to_ascii_lowercase(), relation.to_owned()) {
            Some(earlier) => Some(earlier).filter(|earlier| earlier != relation),
            None => {
                sqlite::find(&self.connection, table)?.map(|it| it.name).filter(|it| it != table)
            }
        };
        Ok(earlier.map(|earlier| {
            Fault::new(format!("`{relation}` is written over `{earlier}`"))
                .with_help("give one of them another `name`; SQLite ignores the case of names")
        }))
    }
}

/// Whether the database at `path`, which the rules call `file`, is there already.
fn exists(path: &Path, file: &str) -> bool {
    if !is_special(file) {
        return path.exists();
    }
    // The parameters of a URI could ask for it to be created.
    let plain = file.split('?').next().unwrap_or(file);
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(plain, flags).is_ok()
}

//! Writing relations.

mod delimited;
#[cfg(feature = "json")]
mod json;
mod sink;
#[cfg(feature = "sqlite")]
mod sqlite;
mod staging;
#[cfg(all(target_os = "linux", feature = "unnamed-files"))]
mod unnamed;
#[cfg(not(all(target_os = "linux", feature = "unnamed-files")))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

use std::path::{Path, PathBuf};

use super::dialect::Dialect;
use super::error::Fault;
use super::notation::check_printable;
use super::{Channel, FileError, Format, Transfer};
use crate::storage::Id;
use crate::values::{Field, Reader};
use delimited::Delimited;
use sink::Sink;
use staging::Staging;

/// Calls its argument with each tuple of a relation, in the order to write them.
pub type Rows<'a> = dyn FnMut(&mut dyn FnMut(&[Id])) + 'a;

/// Writes the outputs of a run. No file changes until [`commit`](Self::commit), and a writer
/// that is dropped before then leaves nothing behind.
pub struct Writer {
    /// `None` sends every relation to standard output.
    folder: Option<PathBuf>,
    #[cfg(feature = "sqlite")]
    databases: sqlite::Databases,
    staging: Staging,
}

/// A relation that is being written.
#[derive(Clone, Copy)]
struct Output<'a> {
    relation: &'a str,
    columns: &'a [Field],
    reader: Reader<'a>,
}

impl Writer {
    /// A writer whose relative paths start at `folder`, which is created when it is needed.
    pub fn to_folder(folder: &Path) -> Self {
        Self { folder: Some(folder.to_owned()), ..Self::to_standard_output() }
    }

    /// A writer that shows every relation on standard output, with the names of its columns.
    pub fn to_standard_output() -> Self {
        Self {
            folder: None,
            #[cfg(feature = "sqlite")]
            databases: sqlite::Databases::default(),
            staging: Staging::default(),
        }
    }

    /// Writes the tuples of `relation`. Only the first `columns.len()` ids of a row are used.
    ///
    /// # Errors
    ///
    /// If the output cannot be written, or a file would not read back as these tuples. The
    /// files written so far are then discarded.
    pub fn write(
        &mut self,
        relation: &str,
        columns: &[Field],
        transfer: &Transfer,
        reader: Reader<'_>,
        rows: &mut Rows<'_>,
    ) -> Result<(), FileError> {
        let output = Output { relation, columns, reader };
        self.stage(output, transfer, rows).inspect_err(|_| {
            #[cfg(feature = "sqlite")]
            self.databases.abandon();
            self.staging.abandon();
        })
    }

    /// Shows the size of `relation` on standard output.
    ///
    /// # Errors
    ///
    /// If standard output cannot be written.
    pub fn write_size(&mut self, relation: &str, size: usize) -> Result<(), FileError> {
        let mut sink = Sink::standard_output(relation);
        sink.text.push_str(&format!("{relation}\t{size}\n"));
        sink.finish()
    }

    /// Puts every file in its place.
    ///
    /// # Errors
    ///
    /// If a file cannot be renamed, or a database cannot commit.
    pub fn commit(self) -> Result<(), FileError> {
        #[cfg(feature = "sqlite")]
        self.databases.commit()?;
        self.staging.commit()
    }

    fn stage(
        &mut self,
        output: Output<'_>,
        transfer: &Transfer,
        rows: &mut Rows<'_>,
    ) -> Result<(), FileError> {
        let Output { relation, columns, reader } = output;
        #[cfg(feature = "sqlite")]
        if let (Some(folder), Channel::File(file), Format::Sqlite { table }) =
            (&self.folder, transfer.channel, transfer.format)
        {
            let target = sqlite::Target { folder, file, table };
            return self.databases.write(output, &target, rows, &mut self.staging);
        }
        let mut sink = match (&self.folder, transfer.channel) {
            (Some(folder), Channel::File(name)) => {
                let path = folder.join(name);
                let file = self.staging.create(relation, &path);
                Sink::file(relation, path, file, transfer.compress)?
            }
            _ => Sink::standard_output(relation),
        };
        check_printable(relation, columns, reader)
            .and_then(|()| self.format(output, transfer.format, rows, &mut sink))
            .map_err(|fault| fault.in_file(&sink.path))?;
        sink.finish()
    }

    fn format(
        &self,
        output: Output<'_>,
        format: Format,
        rows: &mut Rows<'_>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        match format {
            Format::Delimited { delimiter, headers, rfc4180, .. } => {
                let dialect = Dialect::new(delimiter, rfc4180, Some(output.columns.len()))?;
                Delimited::new(output, dialect).write(headers || self.folder.is_none(), rows, sink)
            }
            Format::Sqlite { .. } if self.folder.is_none() => {
                self.format(output, Format::TABS, rows, sink)
            }
            Format::Sqlite { .. } => {
                Err(Fault::new(super::error::missing_feature("sqlite").to_string()))
            }
            #[cfg(feature = "json")]
            Format::Json { objects } => {
                json::write(output, objects, rows, sink);
                Ok(())
            }
            #[cfg(not(feature = "json"))]
            Format::Json { .. } => {
                Err(Fault::new(super::error::missing_feature("json").to_string()))
            }
        }
    }
}

/// One tuple with tabs between its values, as they are in output files.
pub fn row_text(columns: &[Field], reader: Reader<'_>, row: &[Id]) -> String {
    let dialect = Dialect { delimiter: "\t", rfc4180: false, width: Some(columns.len()) };
    let mut line = String::new();
    Delimited::new(Output { relation: "", columns, reader }, dialect).print_row(row, &mut line);
    line
}

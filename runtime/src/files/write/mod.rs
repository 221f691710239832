//! Writing relations.

#[cfg(feature = "sqlite")]
mod databases;
mod delimited;
mod destination;
#[cfg(feature = "json")]
mod json;
#[cfg(all(target_os = "linux", feature = "unnamed-files"))]
mod linux;
#[cfg(not(all(target_os = "linux", feature = "unnamed-files")))]
mod linux {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn create_unnamed(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn have_same_attributes(_: &File, _: &File) -> bool {
        true
    }
}
mod replacement;
mod sink;
#[cfg(feature = "sqlite")]
mod sqlite;
mod staging;
mod temporary;

use std::io::ErrorKind;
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
    databases: databases::Databases,
    staging: Staging,
    ignores_closed_pipes: bool,
    warnings: Vec<FileError>,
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
            databases: databases::Databases::default(),
            staging: Staging::default(),
            ignores_closed_pipes: false,
            warnings: Vec::new(),
        }
    }

    /// Has it go on with the other outputs when the reader of a pipe has seen enough.
    pub fn ignoring_closed_pipes(self) -> Self {
        Self { ignores_closed_pipes: true, ..self }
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
        self.finish(sink)
    }

    /// Puts every file in its place and commits every database. Returns the warnings about them.
    ///
    /// # Errors
    ///
    /// If a file cannot be replaced, or a database cannot commit. No file has then changed.
    pub fn commit(mut self) -> Result<Vec<FileError>, FileError> {
        #[cfg(feature = "sqlite")]
        self.databases.prepare(&self.staging)?;
        // Files can be put back, and so go first.
        self.staging.commit(|| {
            #[cfg(feature = "sqlite")]
            self.databases.commit()?;
            Ok(())
        })?;
        Ok(self.warnings)
    }

    fn finish(&self, sink: Sink) -> Result<(), FileError> {
        sink.finish().or_else(|error| match error.io_kind() {
            Some(ErrorKind::BrokenPipe) if self.ignores_closed_pipes => Ok(()),
            _ => Err(error),
        })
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
            let target = databases::Target { folder, file, table };
            return self.databases.write(
                output,
                &target,
                rows,
                &mut self.staging,
                &mut self.warnings,
            );
        }
        let mut sink = match (&self.folder, transfer.channel) {
            (Some(folder), Channel::File(name)) => {
                let path = folder.join(name);
                let file = self.staging.create(relation, &path, &mut self.warnings);
                Sink::file(relation, path, file, transfer.compress)?
            }
            _ => Sink::standard_output(relation),
        };
        check_printable(relation, columns, reader)
            .and_then(|()| self.format(output, transfer.format, rows, &mut sink))
            .map_err(|fault| fault.in_file(&sink.path))?;
        self.finish(sink)
    }

    fn format(
        &mut self,
        output: Output<'_>,
        format: Format,
        rows: &mut Rows<'_>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        match format {
            Format::Delimited { delimiter, headers, rfc4180, .. } => {
                let dialect = Dialect::new(delimiter, rfc4180, Some(output.columns.len()))?;
                let headers = headers || self.folder.is_none();
                let doubt = Delimited::new(output, dialect).write(headers, rows, sink)?;
                self.warnings.extend(doubt.map(|doubt| doubt.in_file(&sink.path)));
                Ok(())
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

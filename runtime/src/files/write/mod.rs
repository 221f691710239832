//! Writing relations.

#[cfg(feature = "sqlite")]
mod databases;
mod delimited;
mod destination;
#[cfg(feature = "json")]
mod json;
mod lines;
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
mod shown;
mod sink;
#[cfg(feature = "sqlite")]
mod sqlite;
mod staging;
mod temporary;

use std::cmp::Reverse;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::dialect::Dialect;
use super::error::Fault;
use super::notation::check_printable;
use super::{Channel, FileError, Format, Transfer};
use crate::storage::Relation;
use crate::threads;
use crate::values::{Field, Reader};
use delimited::Delimited;
use destination::open_stream;
#[cfg(any(test, feature = "sat"))]
pub(crate) use shown::row_text;
pub(crate) use shown::show_rows;
use sink::Sink;
use staging::Staging;

/// How many files are open at once, to be filled side by side.
const MOST_OPEN: usize = 32;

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
pub(crate) struct Output<'a> {
    pub relation: &'a str,
    pub columns: &'a [Field],
    pub reader: Reader<'a>,
    pub tuples: &'a Relation,
}

/// What a directive asks for.
pub(crate) enum Request<'a> {
    /// The tuples, in ascending order.
    Tuples(Output<'a>, &'a Transfer),
    /// Their number, on standard output.
    Size { relation: &'a str, size: usize },
}

/// An output whose file or stream is open.
struct Job<'a> {
    output: Output<'a>,
    format: Format,
    sink: Sink,
}

/// Any warning about an output that is written.
type Written = Result<Option<FileError>, FileError>;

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

    /// Carries out `requests`: those for streams and databases in order, those for files side by side.
    ///
    /// # Errors
    ///
    /// If an output cannot be written, or a file would not read back as its tuples. The files
    /// written so far are then discarded.
    pub(crate) fn write(&mut self, requests: &[Request<'_>]) -> Result<(), FileError> {
        requests.chunks(MOST_OPEN).try_for_each(|some| self.stage(some)).inspect_err(|_| {
            #[cfg(feature = "sqlite")]
            self.databases.abandon();
            self.staging.abandon();
        })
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

    fn stage(&mut self, requests: &[Request<'_>]) -> Result<(), FileError> {
        let mut files = Vec::new();
        for request in requests {
            match *request {
                Request::Tuples(output, transfer) => files.extend(self.begin(output, transfer)?),
                Request::Size { relation, size } => {
                    let mut sink = Sink::standard_output(relation);
                    sink.write(format!("{relation}\t{size}\n"));
                    self.note(sink.finish().map(|()| None))?;
                }
            }
        }
        run_side_by_side(files).into_iter().try_for_each(|written| self.note(written))
    }

    /// Writes `output` to a stream or a database, or else opens its file.
    fn begin<'a>(
        &mut self,
        output: Output<'a>,
        transfer: &Transfer,
    ) -> Result<Option<Job<'a>>, FileError> {
        let relation = output.relation;
        let format = transfer.format;
        let job = match (&self.folder, transfer.channel, format) {
            #[cfg(feature = "sqlite")]
            (Some(folder), Channel::File(file), Format::Sqlite { table }) => {
                let target = databases::Target { folder, file, table };
                self.databases.write(output, &target, &mut self.staging, &mut self.warnings)?;
                return Ok(None);
            }
            (Some(folder), Channel::File(name), _) => {
                let path = folder.join(name);
                let staged = self.staging.create(relation, &path, &mut self.warnings).transpose();
                let is_staged = staged.is_some();
                let file = staged.unwrap_or_else(|| open_stream(&path));
                let sink = Sink::file(relation, path, file, transfer.compress)?;
                if is_staged {
                    return Ok(Some(Job { output, format, sink }));
                }
                Job { output, format, sink }
            }
            (Some(_), Channel::Standard, _) => {
                Job { output, format, sink: Sink::standard_output(relation) }
            }
            (None, ..) => {
                Job { output, format: with_headers(format), sink: Sink::standard_output(relation) }
            }
        };
        self.note(job.run()).map(|()| None)
    }

    fn note(&mut self, written: Written) -> Result<(), FileError> {
        match written {
            Ok(warning) => self.warnings.extend(warning),
            Err(error)
                if self.ignores_closed_pipes && error.io_kind() == Some(ErrorKind::BrokenPipe) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

impl Job<'_> {
    fn run(mut self) -> Written {
        let Output { relation, columns, reader, .. } = self.output;
        let doubt = check_printable(relation, columns, reader).and_then(|()| self.fill());
        let doubt = doubt.map_err(|fault| fault.in_file(&self.sink.path))?;
        let warning = doubt.map(|doubt| doubt.in_file(&self.sink.path));
        self.sink.finish().map(|()| warning)
    }

    /// Gives the sink its text, and returns any doubt about that.
    fn fill(&mut self) -> Result<Option<Fault>, Fault> {
        let output = self.output;
        let missing = |feature| Err(Fault::new(super::error::missing_feature(feature).to_string()));
        match self.format {
            Format::Delimited { delimiter, headers, rfc4180, .. } => {
                let dialect = Dialect::new(delimiter, rfc4180, Some(output.columns.len()))?;
                Delimited { output, dialect }.write(headers, &mut self.sink)
            }
            Format::Sqlite { .. } => missing("sqlite"),
            #[cfg(feature = "json")]
            Format::Json { objects } => {
                json::write(output, objects, &mut self.sink);
                Ok(None)
            }
            #[cfg(not(feature = "json"))]
            Format::Json { .. } => missing("json"),
        }
    }
}

/// Runs `jobs`, and returns their outcomes in the same order.
///
/// Each thread takes the largest job that is left, so that they tend to finish together.
fn run_side_by_side(jobs: Vec<Job<'_>>) -> Vec<Written> {
    let mut outcomes = Vec::from_iter(jobs.iter().map(|_| Ok(None)));
    let mut waiting = Vec::from_iter(jobs.into_iter().zip(&mut outcomes));
    waiting.sort_by_key(|(job, _)| Reverse(job.output.tuples.len()));
    let mut workers = vec![(); threads::available().min(waiting.len())];
    let waiting = Mutex::new(waiting.into_iter());
    let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
    threads::for_each(&mut workers, |()| {
        while let Some((job, outcome)) = next() {
            *outcome = job.run();
        }
    });
    drop(waiting);
    outcomes
}

/// How an output in `format` is shown where all go to standard output.
fn with_headers(format: Format) -> Format {
    match format {
        Format::Delimited { delimiter, rfc4180, columns, .. } => {
            Format::Delimited { delimiter, headers: true, rfc4180, columns }
        }
        Format::Sqlite { .. } => with_headers(Format::TABS),
        Format::Json { .. } => format,
    }
}

//! Where relations are read from and written to.

use crate::source::Span;

/// An `.input` directive, or an `.output` directive that writes tuples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// Where the tuples are.
    pub channel: Channel,
    /// How they are written.
    pub format: FileFormat,
    /// Whether output is compressed with gzip. Compressed input is recognized by itself.
    pub compress: bool,
    /// Whether it is an input that an executable leaves unread, since no result depends on it.
    pub is_unused: bool,
    /// The directive.
    pub span: Span,
}

impl Transfer {
    /// What a directive without options says, if its default is the file `name`.
    pub fn plain_file(name: String, span: Span) -> Self {
        let delimiter = "\t".to_owned();
        let format =
            FileFormat::Delimited { delimiter, headers: false, rfc4180: false, columns: None };
        Self { channel: Channel::File(name), format, compress: false, is_unused: false, span }
    }
}

/// A place that holds tuples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Channel {
    /// A file; a relative path starts at the fact folder or the output folder.
    File(String),
    /// Standard input or standard output.
    Standard,
}

/// How tuples are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileFormat {
    /// One tuple on a line.
    Delimited {
        /// What stands between fields.
        delimiter: String,
        /// Whether the first line names the columns.
        headers: bool,
        /// Whether fields may be quoted, as in RFC 4180.
        rfc4180: bool,
        /// For each column of an input, the field that holds it; `None` takes them in order.
        columns: Option<Vec<usize>>,
    },
    /// A JSON array with one array, or one object, for each tuple.
    Json {
        /// Whether output is written as objects. Input may take either form.
        objects: bool,
    },
    /// A SQLite database.
    Sqlite {
        /// The table or view that holds the tuples.
        table: String,
    },
}

/// What is reported of a relation after a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// Its tuples.
    Tuples(Transfer),
    /// Its name and size, on standard output.
    Size,
}

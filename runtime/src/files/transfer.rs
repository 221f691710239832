//! Where a relation is read from or written to, as generated code describes it.

/// An `.input` directive, or an `.output` directive that writes tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// Where the tuples are.
    pub channel: Channel,
    /// How they are written.
    pub format: Format,
    /// Whether output is compressed with gzip. Compressed input is recognized by itself.
    pub compress: bool,
    /// Whether it is an input that is left unread, since no result depends on it.
    pub is_unused: bool,
}

/// A place that holds tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// A file; a relative path starts at the fact folder or the output folder.
    File(&'static str),
    /// Standard input or standard output.
    Standard,
}

/// How tuples are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One tuple on a line.
    Delimited {
        /// What stands between fields.
        delimiter: &'static str,
        /// Whether the first line names the columns.
        headers: bool,
        /// Whether fields may be quoted, as in RFC 4180.
        rfc4180: bool,
        /// For each column of an input, the field that holds it; `None` takes them in order.
        columns: Option<&'static [usize]>,
    },
    /// A JSON array with one array, or one object, for each tuple.
    Json {
        /// Whether output is written as objects. Input may take either form.
        objects: bool,
    },
    /// A SQLite database, which must be a file.
    Sqlite {
        /// The table or view that holds the tuples.
        table: &'static str,
    },
}

impl Format {
    /// The format of a directive without options.
    pub const TABS: Self =
        Self::Delimited { delimiter: "\t", headers: false, rfc4180: false, columns: None };
}

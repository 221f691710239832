//! Where the text of one relation goes.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::files::FileError;

/// Text is written in multiples of this. Linux takes it a third faster if pieces are so aligned.
const PIECE: usize = 1 << 16;

/// Gathers text and writes it in large pieces. The first failure is kept for the end.
pub(super) struct Sink {
    /// What is not written yet.
    waiting: Vec<u8>,
    pub path: PathBuf,
    action: String,
    stream: Stream,
    failure: Option<io::Error>,
}

enum Stream {
    StandardOutput,
    File(File),
    #[cfg(feature = "gzip")]
    Gzip(Box<flate2::write::GzEncoder<File>>),
}

impl Stream {
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::StandardOutput => io::stdout().write_all(bytes),
            Self::File(file) => file.write_all(bytes),
            #[cfg(feature = "gzip")]
            Self::Gzip(encoder) => encoder.write_all(bytes),
        }
    }

    #[cfg(feature = "gzip")]
    fn gzip(file: File) -> io::Result<Self> {
        Ok(Self::Gzip(Box::new(flate2::write::GzEncoder::new(
            file,
            flate2::Compression::default(),
        ))))
    }

    #[cfg(not(feature = "gzip"))]
    fn gzip(_: File) -> io::Result<Self> {
        Err(crate::files::error::missing_feature("gzip"))
    }
}

impl Sink {
    pub fn standard_output(relation: &str) -> Self {
        Self::new(action(relation), "<stdout>".into(), Stream::StandardOutput)
    }

    pub fn file(
        relation: &str,
        path: PathBuf,
        file: io::Result<File>,
        compress: bool,
    ) -> Result<Self, FileError> {
        let stream = if compress { file.and_then(Stream::gzip) } else { file.map(Stream::File) };
        match stream {
            Ok(stream) => Ok(Self::new(action(relation), path, stream)),
            Err(error) => Err(FileError::io(&path, action(relation), &error)),
        }
    }

    fn new(action: String, path: PathBuf, stream: Stream) -> Self {
        Self { waiting: Vec::new(), path, action, stream, failure: None }
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.stream, Stream::StandardOutput)
    }

    /// Whether more text is of no use.
    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Adds `text`.
    pub fn write(&mut self, text: impl AsRef<[u8]>) {
        let text = text.as_ref();
        let Some((first, rest)) = text.split_at_checked(PIECE - self.waiting.len()) else {
            return self.waiting.extend_from_slice(text);
        };
        self.waiting.extend_from_slice(first);
        self.drain();
        let (pieces, last) = rest.split_at(rest.len() / PIECE * PIECE);
        self.failure = self.failure.take().or_else(|| self.stream.write_all(pieces).err());
        self.waiting.extend_from_slice(last);
    }

    /// Writes what is left, and reports any failure.
    pub fn finish(mut self) -> Result<(), FileError> {
        self.drain();
        let finished = match (self.failure, self.stream) {
            (Some(failure), _) => Err(failure),
            (None, Stream::StandardOutput) => io::stdout().flush(),
            (None, Stream::File(_)) => Ok(()),
            #[cfg(feature = "gzip")]
            (None, Stream::Gzip(encoder)) => encoder.finish().map(drop),
        };
        finished.map_err(|error| FileError::io(&self.path, &self.action, &error))
    }

    fn drain(&mut self) {
        self.failure = self.failure.take().or_else(|| self.stream.write_all(&self.waiting).err());
        self.waiting.clear();
    }
}

fn action(relation: &str) -> String {
    format!("write `{relation}`")
}

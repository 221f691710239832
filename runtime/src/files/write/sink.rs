//! Where the text of one relation goes.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::files::FileError;

/// How much text is gathered before it is written.
const BUFFER: usize = 1 << 16;

/// Gathers text and writes it in large pieces. The first failure is kept for the end.
pub(super) struct Sink {
    /// What is not written yet.
    pub text: String,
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
        Self { text: String::new(), path, action, stream, failure: None }
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.stream, Stream::StandardOutput)
    }

    /// Writes the text if there is enough of it, and returns whether more is of any use.
    #[inline]
    pub fn has_room(&mut self) -> bool {
        if self.text.len() >= BUFFER {
            self.drain();
        }
        self.failure.is_none()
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
        if self.failure.is_none() {
            let stream: &mut dyn Write = match &mut self.stream {
                Stream::StandardOutput => &mut io::stdout(),
                Stream::File(file) => file,
                #[cfg(feature = "gzip")]
                Stream::Gzip(encoder) => encoder,
            };
            self.failure = stream.write_all(self.text.as_bytes()).err();
        }
        self.text.clear();
    }
}

fn action(relation: &str) -> String {
    format!("write `{relation}`")
}

//! The bytes of a file, freed of compression and of any encoding other than UTF-8.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::encoding::{Encoding, Utf16, not_utf8};
use crate::files::FileError;
use crate::files::error::Fault;

type Bytes = Box<dyn Read + Send>;

/// What a source holds.
#[derive(Clone, Copy)]
pub(in crate::files) enum Content<'a> {
    /// The facts of this relation.
    Facts(&'a str),
    /// Transactions, whose writer may wait for the answer to each.
    Updates,
}

/// An open input.
pub(in crate::files) struct Source {
    pub path: PathBuf,
    pub bytes: Bytes,
    /// What is suspect about its encoding.
    pub doubt: Option<Fault>,
    /// What reading it is called in an error.
    action: String,
}

impl Source {
    /// Opens the file at `path`, or else standard input.
    pub fn open(path: Option<&Path>, content: Content<'_>) -> Result<Self, FileError> {
        let (action, head_length) = match content {
            Content::Facts(relation) => (format!("read the facts of `{relation}`"), 1 << 12),
            // No more than the shortest transaction has, or both sides could wait for ever.
            Content::Updates => ("read the updates".to_owned(), 4),
        };
        let raw: io::Result<Bytes> = match path {
            Some(path) => File::open(path).map(|file| Box::new(file) as Bytes),
            None => Ok(Box::new(io::stdin())),
        };
        let path = path.unwrap_or(Path::new("<stdin>")).to_owned();
        match raw.and_then(decompressed).and_then(|bytes| decoded(bytes, head_length)) {
            Ok((bytes, doubt)) => Ok(Self { path, bytes, doubt, action }),
            Err(error) => Err(FileError::io(&path, action, &error)),
        }
    }

    /// The error of a failure to read from here.
    pub fn failure(&self, error: &io::Error) -> FileError {
        FileError::io(&self.path, &self.action, error)
    }

    /// All that is left.
    pub fn text(&mut self) -> Result<String, FileError> {
        let mut bytes = Vec::new();
        self.bytes.read_to_end(&mut bytes).map_err(|error| self.failure(&error))?;
        String::from_utf8(bytes).map_err(|error| {
            let (text, fault) = not_utf8(&error);
            fault.in_text(&self.path, &text, 0)
        })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

/// Takes the first bytes, which tell what a file is.
fn take_head(bytes: &mut Bytes, length: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(length).read_to_end(&mut head)?;
    Ok(head)
}

fn joined(head: &[u8], rest: Bytes) -> Bytes {
    Box::new(Cursor::new(head.to_vec()).chain(rest))
}

fn decompressed(mut raw: Bytes) -> io::Result<Bytes> {
    let head = take_head(&mut raw, 2)?;
    let whole = joined(&head, raw);
    match head[..] {
        #[cfg(feature = "gzip")]
        [0x1f, 0x8b] => {
            Ok(Box::new(super::gzip::Members::new(io::BufReader::with_capacity(1 << 15, whole))))
        }
        #[cfg(not(feature = "gzip"))]
        [0x1f, 0x8b] => Err(crate::files::error::missing_feature("gzip")),
        _ => Ok(whole),
    }
}

/// The bytes as UTF-8, and any doubt about their encoding.
fn decoded(mut encoded: Bytes, head_length: u64) -> io::Result<(Bytes, Option<Fault>)> {
    let head = take_head(&mut encoded, head_length)?;
    let (encoding, mark) = Encoding::of(&head)?;
    // A terminal that has reported the end of its input would wait for more if it were asked again.
    let is_whole = (head.len() as u64) < head_length;
    let encoded = joined(&head[mark..], if is_whole { Box::new(io::empty()) } else { encoded });
    let bytes = match encoding {
        Encoding::Utf8 => encoded,
        Encoding::Utf16(unit) => Box::new(Utf16::new(encoded, unit)),
    };
    Ok((bytes, encoding.doubt(&head)))
}

//! The bytes of a file, freed of compression and of any encoding other than UTF-8.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::string::FromUtf8Error;

use crate::files::FileError;
use crate::files::error::Fault;

type Bytes = Box<dyn Read + Send>;

/// An open input.
pub(super) struct Source {
    pub path: PathBuf,
    pub bytes: Bytes,
    /// What reading it is called in an error.
    action: String,
}

impl Source {
    pub fn file(relation: &str, path: PathBuf) -> Result<Self, FileError> {
        let file = File::open(&path).map(|file| Box::new(file) as Bytes);
        Self::new(relation, path, file)
    }

    pub fn standard_input(relation: &str) -> Result<Self, FileError> {
        Self::new(relation, "<stdin>".into(), Ok(Box::new(io::stdin())))
    }

    fn new(relation: &str, path: PathBuf, raw: io::Result<Bytes>) -> Result<Self, FileError> {
        let action = format!("read the facts of `{relation}`");
        match raw.and_then(decompressed).and_then(decoded) {
            Ok(bytes) => Ok(Self { path, bytes, action }),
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

/// The text as far as it can be shown, and the fault in it.
pub(super) fn not_utf8(error: &FromUtf8Error) -> (String, Fault) {
    let at = error.utf8_error().valid_up_to();
    let fault = Fault::new(format!("the byte 0x{:02X} is not UTF-8 text", error.as_bytes()[at]))
        .with_help(
            "the file may be in a legacy code page; save it as UTF-8, for example with \
             `iconv -f WINDOWS-1252 -t UTF-8`",
        );
    (String::from_utf8_lossy(error.as_bytes()).into_owned(), fault.at(at))
}

/// Takes the first few bytes, which tell what a file is.
fn take_head(bytes: &mut Bytes) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(4).read_to_end(&mut head)?;
    Ok(head)
}

fn joined(head: &[u8], rest: Bytes) -> Bytes {
    Box::new(Cursor::new(head.to_vec()).chain(rest))
}

fn decompressed(mut raw: Bytes) -> io::Result<Bytes> {
    let head = take_head(&mut raw)?;
    let whole = joined(&head, raw);
    match head[..] {
        #[cfg(feature = "gzip")]
        [0x1f, 0x8b, ..] => Ok(Box::new(flate2::read::MultiGzDecoder::new(whole))),
        #[cfg(not(feature = "gzip"))]
        [0x1f, 0x8b, ..] => Err(crate::files::error::missing_feature("gzip")),
        _ => Ok(whole),
    }
}

fn decoded(mut encoded: Bytes) -> io::Result<Bytes> {
    let head = take_head(&mut encoded)?;
    let (mark, unit): (usize, fn([u8; 2]) -> u16) = match head[..] {
        [0xef, 0xbb, 0xbf, ..] => return Ok(joined(&head[3..], encoded)),
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(invalid("the file is in UTF-32; save it as UTF-8"));
        }
        [b'P', b'K', 3, 4] => {
            return Err(invalid("the file is a zip archive or a spreadsheet; save it as text"));
        }
        [0xff, 0xfe, ..] => (2, u16::from_le_bytes),
        [0xfe, 0xff, ..] => (2, u16::from_be_bytes),
        [1..=0xff, 0, 1..=0xff, 0] => (0, u16::from_le_bytes),
        [0, 1..=0xff, 0, 1..=0xff] => (0, u16::from_be_bytes),
        _ => return Ok(joined(&head, encoded)),
    };
    let encoded = joined(&head[mark..], encoded);
    Ok(Box::new(Utf16 { encoded, unit, waiting: Vec::new(), decoded: Cursor::default() }))
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// Turns UTF-16 into UTF-8.
struct Utf16 {
    encoded: Bytes,
    unit: fn([u8; 2]) -> u16,
    /// Bytes that do not make a whole character yet.
    waiting: Vec<u8>,
    decoded: Cursor<String>,
}

impl Utf16 {
    /// Decodes some more, and returns whether there was any.
    fn refill(&mut self) -> io::Result<bool> {
        const CHUNK: u64 = 1 << 16;
        let broken = || invalid("the file starts as UTF-16, but has a broken character");
        if self.encoded.by_ref().take(CHUNK).read_to_end(&mut self.waiting)? == 0 {
            return if self.waiting.is_empty() { Ok(false) } else { Err(broken()) };
        }
        let pairs = self.waiting.chunks_exact(2);
        let mut units: Vec<u16> = pairs.map(|pair| (self.unit)([pair[0], pair[1]])).collect();
        // The first half of a surrogate pair waits for the second.
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.waiting.drain(..units.len() * 2);
        self.decoded = Cursor::new(String::from_utf16(&units).map_err(|_| broken())?);
        Ok(true)
    }
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            if count > 0 || buffer.is_empty() || !self.refill()? {
                return Ok(count);
            }
        }
    }
}

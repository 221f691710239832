//! Telling how a file is encoded, and turning UTF-16 into UTF-8.

use std::io::{self, Cursor, Read};
use std::string::FromUtf8Error;

use crate::files::error::{Fault, count_lines};

/// How files start that are no text, with what they are and what to do about it.
const SIGNATURES: [(&[u8], &str); 9] = [
    (b"\xff\xfe\0\0", UTF32),
    (b"\0\0\xfe\xff", UTF32),
    (b"PK\x03\x04", "a zip archive or a spreadsheet; save it as text"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as text"),
    (b"SQLite format 3\0", "a SQLite database; add `IO=sqlite` to the `.input`"),
    (b"PAR1\x15", "in Parquet; export it as text"),
    (b"\xfd7zX", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (b"BZh91AY&SY", "compressed with bzip2; unpack it, or use gzip"),
];
const UTF32: &str = "in UTF-32; save it as UTF-8";

/// How the characters of a file are stored.
#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Utf8,
    /// With the function that joins two bytes in the file's order.
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    /// The encoding of a file that starts with `head`, and the length of its byte-order mark.
    ///
    /// A symbol may hold zeros, so they alone do not make UTF-16 of a file without a mark. It must
    /// start with two narrow characters, and its line feeds must be wide.
    pub fn of(head: &[u8]) -> io::Result<(Self, usize)> {
        let signature = SIGNATURES.iter().find(|(start, _)| head.starts_with(start));
        let is_utf32 = has_line_feeds(head, b"\n\0\0\0") || has_line_feeds(head, b"\0\0\0\n");
        if let Some(what) = signature.map(|it| it.1).or(is_utf32.then_some(UTF32)) {
            return Err(invalid(format!("the file is {what}")));
        }
        let ends_lines_with = |feed| !head.contains(&b'\n') || has_line_feeds(head, feed);
        Ok(match head {
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8, 3),
            [0xff, 0xfe, ..] => (Self::Utf16(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Self::Utf16(u16::from_be_bytes), 2),
            [1..=0xff, 0, 1..=0xff, 0, ..] if ends_lines_with(b"\n\0") => {
                (Self::Utf16(u16::from_le_bytes), 0)
            }
            [0, 1..=0xff, 0, 1..=0xff, ..] if ends_lines_with(b"\0\n") => {
                (Self::Utf16(u16::from_be_bytes), 0)
            }
            _ => (Self::Utf8, 0),
        })
    }

    /// The doubt about reading a file that starts with `head` in this encoding.
    pub fn doubt(self, head: &[u8]) -> Option<Fault> {
        let is_wide = has_line_feeds(head, b"\n\0") || has_line_feeds(head, b"\0\n");
        (matches!(self, Self::Utf8) && is_wide).then(|| {
            Fault::new("the file is read as UTF-8, but its lines end as in UTF-16")
                .with_help("if it is UTF-16, save it with a byte-order mark, or as UTF-8")
        })
    }
}

/// Whether most bytes of `head` that could end a line are part of the code unit `feed`.
fn has_line_feeds(head: &[u8], feed: &[u8]) -> bool {
    head.chunks_exact(feed.len()).filter(|unit| *unit == feed).count() * 2 > count_lines(head)
}

/// The text as far as it can be shown, and the fault in it.
pub(in crate::files) fn not_utf8(error: &FromUtf8Error) -> (String, Fault) {
    let at = error.utf8_error().valid_up_to();
    let (valid, rest) = error.as_bytes().split_at(at);
    let help = match rest {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            "the file goes on in UTF-16, as after PowerShell's `>>`; save all of it as UTF-8"
        }
        [0xc0, 0x80, ..] | [0xed, 0xa0..=0xbf, 0x80..=0xbf, ..] => {
            "this is Java's modified UTF-8, or half of a surrogate pair; write standard UTF-8"
        }
        _ if !valid.is_ascii() => {
            "the text before it is UTF-8, so the file may be cut short or mix encodings"
        }
        _ => {
            "the file may be in a legacy code page; save it as UTF-8, for example with \
             `iconv -f WINDOWS-1252 -t UTF-8`"
        }
    };
    let fault = Fault::new(format!("the byte 0x{:02X} is not UTF-8 text", rest[0]));
    (String::from_utf8_lossy(error.as_bytes()).into_owned(), fault.with_help(help).at(at))
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// Turns UTF-16 into UTF-8. It never waits for more input while it has text to give.
pub(super) struct Utf16<R> {
    encoded: R,
    unit: fn([u8; 2]) -> u16,
    /// Bytes that do not make a whole character yet.
    waiting: Vec<u8>,
    decoded: Cursor<String>,
    /// How many line feeds have been decoded.
    lines: usize,
}

impl<R: Read> Utf16<R> {
    pub fn new(encoded: R, unit: fn([u8; 2]) -> u16) -> Self {
        Self { encoded, unit, waiting: Vec::new(), decoded: Cursor::default(), lines: 0 }
    }

    /// Decodes some more, and returns whether there was any.
    fn refill(&mut self) -> io::Result<bool> {
        let mut chunk = [0; 1 << 14];
        let count = self.encoded.read(&mut chunk)?;
        if count == 0 {
            return if self.waiting.is_empty() { Ok(false) } else { Err(self.broken()) };
        }
        self.waiting.extend_from_slice(&chunk[..count]);
        let pairs = self.waiting.chunks_exact(2);
        let mut units: Vec<u16> = pairs.map(|pair| (self.unit)([pair[0], pair[1]])).collect();
        // The first half of a surrogate pair waits for the second.
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.waiting.drain(..units.len() * 2);
        let mut text = String::with_capacity(units.len());
        for character in char::decode_utf16(units) {
            let character = character.map_err(|_| self.broken())?;
            self.lines += usize::from(character == '\n');
            text.push(character);
        }
        self.decoded = Cursor::new(text);
        Ok(true)
    }

    fn broken(&self) -> io::Error {
        let line = self.lines + 1;
        invalid(format!("the file starts as UTF-16, but line {line} has a broken character"))
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            if count > 0 || buffer.is_empty() || !self.refill()? {
                return Ok(count);
            }
        }
    }
}

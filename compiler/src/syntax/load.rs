//! Reads source files, whichever editor saved them.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Sources, Span};

/// Adds the file at `path` to `sources`, decoded from UTF-8 or UTF-16, without a byte-order mark
/// and with `\n` ending its lines.
///
/// # Errors
///
/// If the file cannot be read, or is in another encoding.
pub fn load(path: &Path, sources: &mut Sources) -> Result<FileId, Vec<Diagnostic>> {
    let bytes = std::fs::read(path).map_err(|cause| {
        vec![Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))]
    })?;
    let Decoded { text, fault } = decode(&bytes);
    let fault = fault.map(|offset| with_plain_line_ends(&text[..offset]).len());
    let text = with_plain_line_ends(&text);
    let file = sources.files.push(SourceFile::new(path, text));
    let Some(start) = fault else { return Ok(file) };
    let span = Span { file, start, end: start + char::REPLACEMENT_CHARACTER.len_utf8() };
    let error = Diagnostic::error("this file is neither UTF-8 nor UTF-16");
    Err(vec![error.label(span, "not a character").help("save the file as UTF-8")])
}

/// The same for all paths that lead to one file.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Text in which what could not be decoded is replaced.
struct Decoded {
    text: String,
    /// The offset of the first replacement.
    fault: Option<usize>,
}

fn decode(bytes: &[u8]) -> Decoded {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        // A program starts with an ASCII character, so a zero byte gives the order away.
        [1..=0x7F, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => decode_utf16(bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => Decoded {
            text: String::from_utf8_lossy(rest).into_owned(),
            fault: str::from_utf8(rest).err().map(|error| error.valid_up_to()),
        },
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    const LONE_SURROGATE: u16 = 0xDC00;
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(LONE_SURROGATE, unit));
    let mut decoded = Decoded { text: String::new(), fault: None };
    for character in char::decode_utf16(units) {
        if character.is_err() {
            decoded.fault.get_or_insert(decoded.text.len());
        }
        decoded.text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    decoded
}

pub(super) fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

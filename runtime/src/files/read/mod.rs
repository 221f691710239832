//! Loading a relation from a file.
//!
//! Delimited text is cut into [blocks](blocks). Each becomes a [batch](batch) without a look at
//! the dictionaries: usual rows by the [quick] scanner, others by the [careful] one. Then the
//! batch's values are [looked up](lookup), and the [pipeline] runs those steps side by side.

mod advice;
mod batch;
mod blocks;
mod careful;
mod doubts;
mod encoding;
#[cfg(feature = "gzip")]
mod gzip;
mod header;
#[cfg(feature = "json")]
mod json;
mod layout;
mod lookup;
mod parsed;
mod pipeline;
mod quick;
mod source;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(target_arch = "x86_64")]
mod vectors;
mod words;

use std::path::Path;

use super::dialect::Dialect;
use super::error::{Fault, shown};
use super::{Channel, FileError, Format, Transfer};
use crate::storage::Id;
use crate::values::{Dictionaries, Field};
pub(super) use encoding::not_utf8;
use layout::Layout;
pub(super) use source::{Content, Source};

/// Reads the tuples of `relation`, and returns their ids row after row, duplicates included.
///
/// A relation without columns has a single 0 for each tuple. A relative path starts at `folder`.
/// What is suspect but may be meant is added to `warnings`.
///
/// # Errors
///
/// If the file cannot be read, or is not what `transfer` and `columns` say. The dictionaries may
/// then have gained values.
pub fn read(
    relation: &str,
    columns: &[Field],
    transfer: &Transfer,
    folder: &Path,
    dictionaries: &mut Dictionaries,
    warnings: &mut Vec<FileError>,
) -> Result<Vec<Id>, FileError> {
    #[cfg(feature = "sqlite")]
    if let (Channel::File(file), Format::Sqlite { table }) = (transfer.channel, transfer.format) {
        return sqlite::load(relation, columns, file, table, folder, dictionaries, warnings);
    }
    let path = match transfer.channel {
        Channel::File(name) => Some(folder.join(name)),
        Channel::Standard => None,
    };
    if let Format::Sqlite { .. } = transfer.format {
        let fault = Fault::new(super::error::missing_feature("sqlite").to_string());
        return Err(fault.in_file(&path.unwrap_or_default()));
    }
    let mut source = Source::open(path.as_deref(), Content::Facts(relation))?;
    warnings.extend(source.doubt.take().map(|doubt| doubt.in_file(&source.path)));
    match transfer.format {
        Format::Delimited { headers, .. } if columns.is_empty() => {
            read_nullary(relation, source, headers)
        }
        Format::Delimited { delimiter, headers, rfc4180, columns: positions } => {
            let width = positions.is_none().then_some(columns.len());
            let layout = Dialect::new(delimiter, rfc4180, width)
                .and_then(|dialect| {
                    Layout::new(relation, columns, dictionaries.domains(), dialect, positions)
                })
                .map_err(|fault| fault.in_file(&source.path))?;
            pipeline::load(source, layout, headers, dictionaries, warnings)
        }
        #[cfg(feature = "json")]
        Format::Json { .. } => json::load(relation, columns, source, dictionaries, warnings),
        #[cfg(not(feature = "json"))]
        Format::Json { .. } => Err(source.failure(&super::error::missing_feature("json"))),
        Format::Sqlite { .. } => unreachable!("a database is not read as a stream"),
    }
}

/// As in Soufflé, every line is a tuple, even an empty one.
fn read_nullary(relation: &str, mut source: Source, headers: bool) -> Result<Vec<Id>, FileError> {
    let text = source.text()?;
    let mut tuples = Vec::new();
    for (index, line) in text.lines().enumerate().skip(headers.into()) {
        if !matches!(line.trim(), "" | "()" | "\"()\"") {
            let message =
                format!("expected `()`, since `{relation}` has no columns, found {}", shown(line));
            return Err(Fault::new(message).in_text(&source.path, line, index));
        }
        tuples.push(0);
    }
    Ok(tuples)
}

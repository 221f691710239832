//! What reading and writing SQLite databases share.

use std::path::{Path, PathBuf};

use super::error::Fault;

/// Whether SQLite gives the name `file` a meaning of its own.
pub(super) fn is_special(file: &str) -> bool {
    file.starts_with("file:") || file == ":memory:"
}

/// What to open for `file`. A relative path starts at `folder`.
pub(super) fn location(folder: &Path, file: &str) -> PathBuf {
    if is_special(file) { file.into() } else { folder.join(file) }
}

/// `name` as an identifier.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        Self::new(error.to_string())
    }
}

//! What other crates may rely on.

mod build;
mod describe;
mod error;
mod lookup;
mod program;
mod prove;
mod sample;
mod sql;
mod why;

use std::fs;
use std::path::Path;

pub use build::{Build, build};
pub use error::Error;
pub use program::Program;

/// Writes a file, and creates the folders above it.
fn write_file(path: &Path, text: &str) -> Result<(), Error> {
    let written =
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text));
    written.map_err(|cause| Error::message(format!("cannot write `{}`: {cause}", path.display())))
}

//! Fact files, output files, and values as text. `docs/files.md` describes the formats.

mod call;
mod dialect;
mod error;
mod notation;
mod read;
mod script;
mod sorting;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(test)]
mod tests;
mod transfer;
mod write;

pub use call::{literal, parse_arguments, parse_call};
pub use error::FileError;
pub use read::read;
pub(crate) use script::Script;
pub(crate) use sorting::for_each_sorted;
pub use transfer::{Channel, Format, Transfer};
#[cfg(any(test, feature = "sat"))]
pub(crate) use write::row_text;
pub(crate) use write::{Output, Request, Writer, show_rows};

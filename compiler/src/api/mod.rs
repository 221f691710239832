//! What other crates may rely on.

mod build;
mod describe;
mod error;
mod program;
mod prove;
mod sql;

pub use build::{Build, build};
pub use error::Error;
pub use program::Program;

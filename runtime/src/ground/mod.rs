//! Reasoning over ground rules: rules whose variables all have values.
//!
//! Compiled joins find the instances of rules. What cannot be said with joins is decided here.

#[cfg(feature = "sat")]
pub(crate) mod cases;
mod cycle;
mod lists;
mod program;
mod proof;
#[cfg(test)]
mod tests;
mod well_founded;

pub use cycle::{Cycle, Pattern, Schema};
pub(crate) use program::Program;
pub(crate) use proof::explain;
pub use proof::{Origin, OriginKind, Phrase, Wording};

use crate::Error;

/// Fails once the work has reached a limit.
pub(crate) type Watch<'a> = &'a dyn Fn() -> Result<(), Error>;

//! Relations as sets of ids.

mod numbering;

pub use numbering::Numbering;

/// Stands for a value within its domain. Storage knows values only by their ids.
pub type Id = u32;

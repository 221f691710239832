//! Relations as sets of ids.
//!
//! A [`Table`] maps all columns of a relation but one, the key, to the [`Set`] of ids in the
//! remaining column. A [`Relation`] is one such table, and whatever others its readers ask for.

mod arena;
mod bits;
mod buffer;
mod bulk;
mod growing;
mod hashing;
mod numbering;
mod partition;
mod relation;
mod rows;
mod set;
mod statistics;
mod table;
#[cfg(test)]
mod tests;
mod union;

pub(crate) use arena::Arena;
pub use buffer::Buffer;
pub use numbering::Numbering;
pub(crate) use partition::Partition;
pub use relation::{Grouping, Index, Shape};
pub(crate) use relation::{Relation, with_tuple};
pub use rows::Share;
pub(crate) use rows::Tuples;
pub use set::Set;
pub use table::Table;
pub use union::Union;

/// Stands for a value within its domain. Storage knows values only by their ids.
pub type Id = u32;

//! Relations as sets of ids.
//!
//! A [`Table`] maps all columns of a relation but one, the key, to the [`Set`] of ids in the
//! remaining column. A [`Relation`] is one such table, and whatever others its readers ask for.

mod arena;
mod bits;
mod buffer;
mod bulk;
mod chain;
mod growing;
mod hashing;
mod lookahead;
mod merge;
mod numbering;
mod packing;
mod partition;
mod relation;
mod replica;
mod rows;
mod sample;
mod secondary;
mod set;
mod short;
mod sorted;
mod table;
#[cfg(test)]
mod tests;
mod union;

pub(crate) use arena::{Arena, StoredSet};
pub use backfix_plan::{Id, Shape};
pub use buffer::Buffer;
pub(crate) use lookahead::Prefetcher;
pub use numbering::Numbering;
pub(crate) use partition::Partition;
pub(crate) use relation::{Relation, with_tuple};
pub(crate) use replica::{Pass, Replica};
pub use rows::{Rows, Share};
pub(crate) use rows::{Slots, Tuples};
pub(crate) use sample::Sample;
pub use set::Set;
pub use sorted::Found;
pub(crate) use sorted::{Format, Indexer, Key, Label, Summary};
pub(crate) use table::BATCH;
pub use table::Table;
pub use union::Union;

/// Calls `work` with `width`, which is a constant there if it is small, so that loops over the ids
/// of a row unroll.
#[inline(always)]
pub(crate) fn with_constant_width<R>(width: usize, work: impl FnOnce(usize) -> R) -> R {
    match width {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        _ => work(width),
    }
}

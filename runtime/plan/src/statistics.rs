//! What the planner knows of the data.

use crate::{Columns, Id, Read, Source};

/// Sizes and distributions, measured at run time or guessed at compile time.
pub trait Statistics {
    /// The set column of the main table of `relation`.
    fn set_column(&self, relation: usize) -> usize;

    /// The number of tuples.
    fn tuples(&self, source: Source) -> f64;

    /// How the tuples spread over the values of `columns`, of which there is at least one.
    fn distribution(&self, source: Source, columns: Columns) -> Distribution;

    /// The part of the tuples that have `id` in `column`.
    fn frequency(&self, source: Source, column: usize, id: Id) -> f64;

    /// Whether some large sets are hashed, so that cutting a range out of one reads all of it.
    fn has_unordered_sets(&self, _source: Source) -> bool {
        false
    }

    /// The part of the cost of an index that this run of a join has to bear: 0 if it exists, 1 if
    /// nothing else will gain from it.
    fn indexing_share(&self, read: Read) -> f64;
}

/// How the tuples of a relation spread over the values of some columns.
#[derive(Clone, Copy, Debug)]
pub struct Distribution {
    /// The number of distinct values.
    pub distinct: f64,
    /// How many tuples to expect for a value that occurs. Where a few values have most of the
    /// tuples it is above the mean, since those values also tend to be looked up most.
    pub fan_out: f64,
}

//! What a sorted index keeps beside each row, and who tells it.

use std::cmp::Ordering;

use crate::storage::Id;

/// Says what one index holds of a tuple.
pub(crate) trait Indexer {
    /// What its rows and their labels have.
    fn format(&self) -> Format;

    /// Completes `row`, which starts with a tuple, and labels it; unless the index leaves it out.
    fn label(&self, row: &mut [Id]) -> Option<Label>;

    /// The order of the values of two rows that have the same key.
    fn break_tie(&self, a: &[Id], b: &[Id]) -> Ordering;
}

/// What the rows of one index and their labels have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Format {
    /// The number of ids in a row.
    pub(crate) width: usize,
    /// Without groups, each key has the group zero.
    pub(crate) has_groups: bool,
    /// How measures are summarized, if rows have any.
    pub(crate) summary: Option<Summary>,
}

/// What is kept beside a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    pub(crate) key: Key,
    pub(crate) measure: u64,
}

/// Where a row goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) group: u64,
    /// Is less only for a value that is less.
    pub(crate) value: u64,
}

/// How measures combine. Zero is neutral in both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summary {
    Greatest,
    WrappingSum,
}

impl Ord for Key {
    /// By group and then by value, as one number, which takes no branch.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let whole = |key: &Self| u128::from(key.group) << u64::BITS | u128::from(key.value);
        whole(self).cmp(&whole(other))
    }
}

impl PartialOrd for Key {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Summary {
    pub(super) fn of(self, measures: impl Iterator<Item = u64>) -> u64 {
        match self {
            Self::Greatest => measures.fold(0, u64::max),
            Self::WrappingSum => measures.fold(0, u64::wrapping_add),
        }
    }
}

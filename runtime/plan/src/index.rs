//! What a join reads: relations, their versions, and their indexes.

use crate::SortingRef;
use crate::bit_set::ones;

/// How a relation is stored.
///
/// A *table* maps all columns but one, the *key*, to the set of ids in the *set column*. A relation
/// has one main table, and any other [`Index`] that a join has asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of columns. A relation without columns is stored with one, which is always 0.
    pub arity: usize,
    /// The set column of its main table.
    pub set_column: usize,
}

/// A relation, or a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    /// The number of the relation. A query numbers its own after those of the main procedure.
    pub relation: usize,
    /// Which of its tuples.
    pub version: Version,
}

/// Some tuples of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Version {
    /// All of them.
    Total,
    /// Those that it gained in its last round.
    Delta,
    /// Those that the current transaction has inserted.
    Inserted,
    /// Those that the current transaction has removed.
    Removed,
}

/// A way to find the tuples of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Index {
    /// The table that has this set column.
    Table(usize),
    /// Finds the keys of a table from some columns, which may include the set column.
    Secondary {
        /// Names the table.
        set_column: usize,
        /// The columns that are known.
        by: Columns,
    },
    /// Finds tuples by their fields, by computed values, and by ranges.
    Sorted(SortingRef),
}

/// An index that a join reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Read {
    /// The tuples.
    pub source: Source,
    /// How they are found.
    pub index: Index,
}

/// Some of the first 64 columns of a relation. Joins test further columns, but search by none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Columns(pub(crate) u64);

impl Read {
    /// The definition of the index, which has to be a sorted one.
    #[inline]
    pub fn sorting(self) -> SortingRef {
        let Index::Sorted(sorting) = self.index else { unreachable!("a table is not sorted") };
        sorting
    }
}

impl Source {
    /// All tuples of `relation`.
    pub const fn total(relation: usize) -> Self {
        Self { relation, version: Version::Total }
    }
}

impl Version {
    /// The word that sets it apart from the whole relation.
    pub fn adjective(self) -> Option<&'static str> {
        match self {
            Self::Total => None,
            Self::Delta => Some("new"),
            Self::Inserted => Some("inserted"),
            Self::Removed => Some("removed"),
        }
    }
}

impl Columns {
    /// No columns.
    pub const NONE: Self = Self(0);

    /// Just `column`, if it is among the first 64.
    pub fn of(column: usize) -> Self {
        Self(if column < u64::BITS as usize { 1 << column } else { 0 })
    }

    /// The key of a table that has this `shape`.
    pub fn key_of(shape: Shape) -> Self {
        Self::from_iter(0..shape.arity).without(shape.set_column)
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// How many there are.
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether `column` is among them.
    pub fn contains(self, column: usize) -> bool {
        self.0 & Self::of(column).0 != 0
    }

    /// These, less `column`.
    #[must_use]
    pub fn without(self, column: usize) -> Self {
        Self(self.0 & !Self::of(column).0)
    }

    /// Those of which `keep` holds.
    #[must_use]
    pub fn filter(self, keep: impl Fn(usize) -> bool) -> Self {
        self.iter().filter(|&column| keep(column)).collect()
    }

    /// The columns, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        ones(self.0)
    }
}

impl FromIterator<usize> for Columns {
    fn from_iter<I: IntoIterator<Item = usize>>(columns: I) -> Self {
        Self(columns.into_iter().fold(0, |all, column| all | Self::of(column).0))
    }
}

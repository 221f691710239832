//! A typed view of a relation.

use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use super::{Decoder, Encoder, Row};
use crate::storage::{self, Tuples};
use crate::values::{Field, Reader};

/// The tuples of a relation, borrowed from the program that holds them.
///
/// `R` describes the columns; see [`Row`] for the values that go with it.
pub struct Relation<'a, R> {
    tuples: &'a storage::Relation,
    columns: &'static [Field],
    reader: Reader<'a>,
    row: PhantomData<fn() -> R>,
}

impl<'a, R: Row> Relation<'a, R> {
    pub(crate) fn new(
        tuples: &'a storage::Relation,
        columns: &'static [Field],
        reader: Reader<'a>,
    ) -> Self {
        Self { tuples, columns, reader, row: PhantomData }
    }

    /// The number of tuples.
    #[must_use]
    pub fn len(&self) -> usize {
        self.tuples.len()
    }

    /// Whether there are no tuples.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.tuples.is_empty()
    }

    /// Whether `row` is one of the tuples.
    #[must_use]
    pub fn contains(&self, row: R::Value<'_>) -> bool {
        self.has(&row)
    }

    pub(super) fn has(&self, row: &R::Value<'_>) -> bool {
        let ids = Encoder::find::<R>(self.reader, self.columns, row);
        ids.is_some_and(|ids| self.tuples.contains(&ids))
    }

    /// The tuples, in an order that is unspecified but the same from run to run.
    pub fn iter(&self) -> Iter<'a, R> {
        Iter { relation: *self, tuples: self.tuples.tuples(), left: self.len() }
    }
}

impl<R> Clone for Relation<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Relation<'_, R> {}

impl<'a, R: Row<Value<'a>: fmt::Debug>> fmt::Debug for Relation<'a, R> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self).finish()
    }
}

impl<'a, R: Row> IntoIterator for Relation<'a, R> {
    type Item = R::Value<'a>;
    type IntoIter = Iter<'a, R>;

    fn into_iter(self) -> Iter<'a, R> {
        self.iter()
    }
}

impl<'a, R: Row> IntoIterator for &Relation<'a, R> {
    type Item = R::Value<'a>;
    type IntoIter = Iter<'a, R>;

    fn into_iter(self) -> Iter<'a, R> {
        self.iter()
    }
}

/// Iterates over a [`Relation`] or over [`Answers`](crate::Answers).
#[must_use]
pub struct Iter<'a, R> {
    relation: Relation<'a, R>,
    tuples: Tuples<'a>,
    left: usize,
}

impl<'a, R: Row> Iterator for Iter<'a, R> {
    type Item = R::Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let ids = self.tuples.next()?;
        self.left -= 1;
        Some(Decoder::decode::<R>(self.relation.reader, self.relation.columns, ids))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<R: Row> ExactSizeIterator for Iter<'_, R> {}

impl<R: Row> FusedIterator for Iter<'_, R> {}

impl<R> Clone for Iter<'_, R> {
    fn clone(&self) -> Self {
        Self { tuples: self.tuples.clone(), ..*self }
    }
}

impl<R> fmt::Debug for Iter<'_, R> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Iter").field("left", &self.left).finish_non_exhaustive()
    }
}

//! What a query returns.

use std::fmt;
use std::marker::PhantomData;

use super::{Iter, Relation, Row};
use crate::values::{Dictionaries, Extension, Field, Reader};
use crate::{Profile, storage};

/// The answers of one call, as ids.
pub(crate) struct AnswerSet<'a> {
    pub(crate) tuples: storage::Relation,
    pub(crate) columns: &'static [Field],
    pub(crate) dictionaries: &'a Dictionaries,
    /// The values that the call created.
    pub(crate) extension: Extension,
    pub(crate) profile: Option<Profile>,
}

impl AnswerSet<'_> {
    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader::new(self.dictionaries, Some(&self.extension))
    }
}

/// The distinct answers of one call of a query.
///
/// `R` describes the result columns; see [`Row`] for the values that go with it.
#[must_use]
pub struct Answers<'a, R> {
    pub(super) set: AnswerSet<'a>,
    row: PhantomData<fn() -> R>,
}

impl<'a, R: Row> Answers<'a, R> {
    pub(crate) fn new(set: AnswerSet<'a>) -> Self {
        Self { set, row: PhantomData }
    }

    /// The number of answers.
    #[must_use]
    pub fn len(&self) -> usize {
        self.relation().len()
    }

    /// Whether there are no answers.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.relation().is_empty()
    }

    /// Whether `row` is one of the answers.
    #[must_use]
    pub fn contains(&self, row: R::Value<'_>) -> bool {
        self.relation().contains(row)
    }

    /// The answers, in an order that is unspecified but the same from run to run.
    pub fn iter(&self) -> Iter<'_, R> {
        self.relation().iter()
    }

    /// Where the call's time went, if [`Options::profile`](crate::Options::profile) asked for it.
    #[must_use]
    pub fn profile(&self) -> Option<&Profile> {
        self.set.profile.as_ref()
    }

    pub(super) fn relation(&self) -> Relation<'_, R> {
        Relation::new(&self.set.tuples, self.set.columns, self.set.reader())
    }
}

impl<R: Row> fmt::Debug for Answers<'_, R>
where
    for<'v> R::Value<'v>: fmt::Debug,
{
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self).finish()
    }
}

impl<'s, R: Row> IntoIterator for &'s Answers<'_, R> {
    type Item = R::Value<'s>;
    type IntoIter = Iter<'s, R>;

    fn into_iter(self) -> Iter<'s, R> {
        self.iter()
    }
}

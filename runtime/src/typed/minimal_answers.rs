//! What a query over disjunctive rules returns.

use std::fmt;

use super::{Answers, Decoder, Row};
use crate::storage::Id;

/// The minimal answers of one call of a query that reasons by cases.
#[must_use]
pub struct MinimalAnswers<'a, R> {
    pub(crate) definite: Answers<'a, R>,
    /// The rows of each indefinite answer, laid end to end.
    pub(crate) indefinite: Vec<Vec<Id>>,
}

impl<'a, R: Row> MinimalAnswers<'a, R> {
    /// The rows that hold in every case.
    pub fn definite(&self) -> &Answers<'a, R> {
        &self.definite
    }

    /// Each set of two or more rows such that one holds in every case, it is unknown which, and no
    /// smaller part would do. Rows and sets are in ascending order.
    pub fn indefinite(&self) -> impl ExactSizeIterator<Item = Vec<R::Value<'_>>> {
        let set = &self.definite.set;
        self.indefinite.iter().map(|rows| {
            let rows = rows.chunks(set.columns.len());
            rows.map(|row| Decoder::decode::<R>(set.reader(), set.columns, row)).collect()
        })
    }
}

impl<R: Row> fmt::Debug for MinimalAnswers<'_, R>
where
    for<'v> R::Value<'v>: fmt::Debug,
{
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("MinimalAnswers")
            .field("definite", &self.definite)
            .field("indefinite", &Vec::from_iter(self.indefinite()))
            .finish()
    }
}

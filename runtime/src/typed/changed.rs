//! What a transaction did to one relation.

use std::fmt;

use super::{Relation, Row};

/// The tuples that a relation gained and lost in a transaction. No tuple is on both sides.
#[non_exhaustive]
pub struct Changed<'a, R> {
    /// Those that it has now, and did not have before.
    pub inserted: Relation<'a, R>,
    /// Those that it had before, and does not have now.
    pub removed: Relation<'a, R>,
}

impl<R: Row> Changed<'_, R> {
    /// Whether the relation is as it was.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.inserted.is_empty() && self.removed.is_empty()
    }
}

impl<R> Clone for Changed<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Changed<'_, R> {}

impl<'a, R: Row<Value<'a>: fmt::Debug>> fmt::Debug for Changed<'a, R> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Changed")
            .field("inserted", &self.inserted)
            .field("removed", &self.removed)
            .finish()
    }
}

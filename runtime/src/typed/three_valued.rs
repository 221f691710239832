//! Results that may be unknown.

use std::fmt;

use super::{Answers, Relation, Row};

/// True, false, or neither for all that the rules and the facts say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub enum Truth {
    /// It does not hold.
    False,
    /// It is left open.
    Unknown,
    /// It holds.
    True,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl fmt::Display for Truth {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::False => "false",
            Self::Unknown => "unknown",
            Self::True => "true",
        })
    }
}

/// A [`Relation`] or [`Answers`] in which a tuple may be unknown. All other tuples are false.
#[derive(Clone, Copy, Debug)]
#[must_use]
#[non_exhaustive]
pub struct ThreeValued<T> {
    /// The tuples that are true.
    pub certain: T,
    /// The tuples that are unknown.
    pub unknown: T,
}

impl<R: Row> ThreeValued<Relation<'_, R>> {
    /// The truth of `row`.
    pub fn truth(&self, row: R::Value<'_>) -> Truth {
        if self.unknown.has(&row) { Truth::Unknown } else { self.certain.has(&row).into() }
    }
}

impl<R: Row> ThreeValued<Answers<'_, R>> {
    /// The truth of `row`.
    pub fn truth(&self, row: R::Value<'_>) -> Truth {
        ThreeValued { certain: self.certain.relation(), unknown: self.unknown.relation() }
            .truth(row)
    }
}

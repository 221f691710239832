//! Lending dictionaries to strata that run side by side.

use std::sync::Arc;

use super::Dictionary;
use crate::storage::Id;

/// A dictionary, as [`Dictionaries`](super::Dictionaries) holds it.
#[derive(Clone)]
pub(crate) enum Holding {
    Own(Dictionary),
    Lent(Loan),
    /// The stratum has no use for it.
    Absent,
}

/// One stratum's right to a dictionary that others may be reading too.
#[derive(Clone)]
pub(crate) struct Loan {
    pub(crate) dictionary: Arc<Dictionary>,
    /// Searches do not find values from this id on. They stem from strata that might as well have
    /// run later, and must make no difference.
    pub(crate) visible: Id,
    /// Whether the stratum may add values. It copies the dictionary first if others still have it.
    pub(crate) is_writable: bool,
}

impl Holding {
    #[inline]
    pub(super) fn get(&self) -> &Dictionary {
        match self {
            Self::Own(dictionary) => dictionary,
            Self::Lent(loan) => &loan.dictionary,
            Self::Absent => not_lent(),
        }
    }

    #[inline]
    pub(super) fn get_mut(&mut self) -> &mut Dictionary {
        if !matches!(self, Self::Own(_)) {
            self.take_over();
        }
        if let Self::Own(dictionary) = self { dictionary } else { not_lent() }
    }

    #[cold]
    fn take_over(&mut self) {
        if let Self::Lent(Loan { dictionary, is_writable: true, .. }) =
            std::mem::replace(self, Self::Absent)
        {
            *self = Self::Own(Arc::unwrap_or_clone(dictionary));
        }
    }
}

#[cold]
fn not_lent() -> ! {
    panic!("a stratum used a dictionary in a way that its rules do not show")
}

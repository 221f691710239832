//! Reasoning over ground rules: rules whose variables all have values.
//!
//! Compiled joins find the instances of rules, and put them in a relation `rule(head, body)` of
//! formulas. What cannot be said with joins is decided here, from that relation.

#[cfg(feature = "sat")]
pub(crate) mod cases;
mod lists;
mod program;
mod proof;
#[cfg(test)]
mod tests;
mod well_founded;

pub(crate) use program::Program;
pub(crate) use proof::explain;
pub use proof::{Origin, OriginKind, Phrase, Wording};

use crate::{Error, Truth};

/// Fails once the work has reached a limit.
pub(crate) type Watch<'a> = &'a dyn Fn() -> Result<(), Error>;

/// What is made of ground rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// The well-founded model.
    WellFounded,
    /// Denied atoms of which every case has one, if there is no case without.
    #[cfg(feature = "sat")]
    Conflict,
    /// Which goals hold in every case, and which in some.
    #[cfg(feature = "sat")]
    Cases,
}

impl Solver {
    /// The truth of each atom of `program`; false for those that it has nothing to say of.
    pub(crate) fn solve(self, program: &Program, watch: Watch<'_>) -> Result<Vec<Truth>, Error> {
        match self {
            Self::WellFounded => well_founded::model(program, watch),
            #[cfg(feature = "sat")]
            Self::Conflict => cases::conflict(program, watch),
            #[cfg(feature = "sat")]
            Self::Cases => cases::truths(program, watch),
        }
    }
}

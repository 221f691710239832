//! The join orders that a `.plan` suggests.

use super::RelationId;

/// One order of a `.plan`. It is a hint, and changes no result.
///
/// It names atoms by their relation rather than by their position, so that it still applies after
/// a pass has added or removed other literals. An `inline` atom that Soufflé would unfold into
/// several stands where the first of those is planned, and is left out if there are none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtomOrder {
    /// The recursive atom that reads the delta in the version of the rule that this order is for.
    pub delta: Occurrence,
    /// The positive atoms of the rule's own body, outermost loop first.
    pub atoms: Vec<Occurrence>,
}

/// Names a positive atom of a rule's own body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Occurrence {
    /// The relation that it reads.
    pub relation: RelationId,
    /// How many positive atoms of that relation are written before it.
    pub index: usize,
}

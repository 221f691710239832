//! What a program says about its rules and data: constraints, claims and updates.
//!
//! Like a query, each is a relation that no other rule reads, with its doc and its span.

use super::{Program, RelationId};

/// `.constraint name: body -> head.`
#[derive(Clone, Debug)]
pub struct Constraint {
    /// The name.
    pub name: String,
    /// Must be empty. Its rules say `body, !head`, with one negation for each alternative of the
    /// head, and its columns are the named variables of the body, which are the witnesses.
    pub violations: RelationId,
}

/// `.prove name: claim.`
#[derive(Clone, Debug)]
pub struct Claim {
    /// The name.
    pub name: String,
    /// Is claimed to be empty, whatever valid data the inputs hold. Its rules are like those of
    /// [`Constraint::violations`]; `<->` has them for both directions.
    pub counterexamples: RelationId,
    /// Whether the program still builds if the claim can be neither proved nor refuted.
    pub allows_undecided: bool,
}

/// `.update name: insert|remove head :- body.`
#[derive(Clone, Debug)]
pub struct Update {
    /// The name.
    pub name: String,
    /// What it does, and to which input.
    pub change: Change,
    /// The tuples that it does that with; has the columns of the input.
    pub tuples: RelationId,
}

/// One side of what a transaction does to a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Change {
    /// The relation.
    pub relation: RelationId,
    /// The side.
    pub direction: Direction,
}

/// Whether tuples come or go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// They were absent before the transaction, and are present after it.
    Inserted,
    /// They were present before the transaction, and are absent after it.
    Removed,
}

impl Program {
    /// The relations of the constraints, the claims and the updates.
    pub fn statements(&self) -> impl Iterator<Item = RelationId> {
        let constraints = self.constraints.iter().map(|it| it.violations);
        let claims = self.claims.iter().map(|it| it.counterexamples);
        constraints.chain(claims).chain(self.updates.iter().map(|it| it.tuples))
    }
}

impl Direction {
    /// The other one.
    pub fn opposite(self) -> Self {
        if self == Self::Inserted { Self::Removed } else { Self::Inserted }
    }
}

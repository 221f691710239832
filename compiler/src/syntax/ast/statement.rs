//! What a program says about its rules and data: constraints, claims and updates.

use super::{Atom, Formula, Name};
use crate::ir::Direction;
use crate::source::Span;

/// `.constraint name: body -> head.`, or the like part of a [`Claim`].
#[derive(Clone, Debug)]
pub struct Implication {
    /// The name.
    pub name: Name,
    /// The doc comment.
    pub doc: String,
    /// What stands before the arrow.
    pub body: Formula,
    /// What stands after it.
    pub head: Formula,
    /// Whether the arrow is `<->`.
    pub is_mutual: bool,
    /// The whole statement.
    pub span: Span,
}

/// `.prove name: claim.`
#[derive(Clone, Debug)]
pub struct Claim {
    /// What is claimed.
    pub implication: Implication,
    /// Whether `allow_undecided` follows the name.
    pub allows_undecided: bool,
}

/// `.update name: insert|remove head :- body.`
#[derive(Clone, Debug)]
pub struct Update {
    /// The name.
    pub name: Name,
    /// The doc comment.
    pub doc: String,
    /// `insert` or `remove`.
    pub direction: Direction,
    /// The tuples that come or go.
    pub head: Atom,
    /// The body; an empty conjunction if none is written.
    pub body: Formula,
    /// The whole statement.
    pub span: Span,
}

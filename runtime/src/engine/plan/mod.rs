//! A compiled program as data. The compiler's `plan` module decides all that stands here.

mod joins;
mod strata;

pub use joins::{Atom, JoinPlan, Order, Read, Source, Visit};
pub use strata::{Derivation, Discipline, Extremum, Method, Stratum, Upkeep};

use crate::files::Transfer;
use crate::ground::Wording;
use crate::storage::Shape;
use crate::values::{Domain, Field};

/// A whole program.
#[derive(Debug)]
pub struct Plan {
    /// How the values of each group of columns become ids.
    pub domains: &'static [Domain],
    /// Where the rules stand in the source.
    pub rules: &'static [Site],
    /// Computes the outputs, and whatever all calls of a query share.
    pub main: Procedure,
    /// The queries.
    pub queries: &'static [QueryPlan],
    /// The constraints, in source order.
    pub constraints: &'static [Constraint],
    /// The `.update`s.
    pub updates: &'static [Update],
    /// Whether transactions are to be expected, so that no relation or index is worth freeing.
    pub is_transactional: bool,
}

/// A `.constraint`.
#[derive(Debug)]
pub struct Constraint {
    /// Its name and line.
    pub site: Site,
    /// The relation of its witnesses, which must be empty.
    pub violations: usize,
}

/// An `.update`.
#[derive(Debug)]
pub struct Update {
    /// The name, which several may share.
    pub name: &'static str,
    /// What it does, and to which input.
    pub change: Change,
    /// The relation of the tuples that it does that with.
    pub tuples: usize,
}

/// One side of what a transaction does to a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// The relation.
    pub relation: usize,
    /// The side.
    pub direction: Direction,
}

/// Whether tuples come or go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// They come.
    Inserted,
    /// They go.
    Removed,
}

/// A relation's name at a line of the source.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// The relation that is declared or derived there.
    pub name: &'static str,
    /// The file.
    pub file: &'static str,
    /// The line, counted from 1.
    pub line: u32,
}

/// Relations, and how to compute them.
///
/// A query's procedure also reads the main one's relations, and numbers its own after them.
#[derive(Debug)]
pub struct Procedure {
    /// The relations that it owns.
    pub relations: &'static [RelationPlan],
    /// The steps, each after those that it reads from.
    pub strata: &'static [Stratum],
}

/// A `.query`.
#[derive(Debug)]
pub struct QueryPlan {
    /// The name.
    pub name: &'static str,
    /// What each call computes.
    pub procedure: Procedure,
    /// The relation that holds the call's arguments.
    pub arguments: usize,
    /// The relation that holds its answers.
    pub answers: usize,
    /// What those tuples are.
    pub reading: Reading,
}

/// What the tuples of a query are.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    /// Its answers.
    Rows,
    /// Its answers, each with one more column that is false where it may be only unknown.
    ThreeValued(&'static Results),
    /// Ground rules, whose goals are its possible answers.
    #[cfg(feature = "sat")]
    Cases(&'static Results),
    /// Ground rules that explain the fact which its arguments make, in the relation of its name.
    Proof(&'static Wording),
}

/// The answers of a query that does not store them as they are.
#[derive(Debug)]
pub struct Results {
    /// Their columns.
    pub columns: &'static [Field],
    /// How to store them.
    pub shape: Shape,
}

/// A relation.
#[derive(Debug)]
pub struct RelationPlan {
    /// Its name and declaration.
    pub site: Site,
    /// Its declared columns.
    pub columns: &'static [Field],
    /// How it is stored.
    pub shape: Shape,
    /// Where its tuples come from, and how long they stay.
    pub role: Role,
    /// The files that it is read from.
    pub inputs: &'static [Transfer],
    /// What is reported of it.
    pub outputs: &'static [Output],
}

/// Where a relation's tuples come from, and how long they stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// From the user.
    Input,
    /// Derived, and read after the procedure ends.
    Kept,
    /// Derived, and freed after its last use.
    Temporary,
    /// Derived from what a transaction changes, while that is checked.
    Transient,
}

/// An `.output` or a `.printsize`.
#[derive(Debug)]
pub enum Output {
    /// Write the tuples.
    Tuples(Transfer),
    /// Print their number.
    Size,
}

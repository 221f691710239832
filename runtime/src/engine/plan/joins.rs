//! The joins, and what each reads.

use super::Change;
use crate::engine::{Join, Scratch};
use crate::storage::Index;

/// One rule, or one semi-naive variant of it.
#[derive(Debug)]
pub struct JoinPlan {
    /// The position in [`Plan::rules`](super::Plan::rules).
    pub rule: usize,
    /// For a recursive join, the position in the stratum of the relation whose growth it follows.
    pub follows: Option<usize>,
    /// The positive atoms.
    pub atoms: &'static [Atom],
    /// Ways to run it, the likeliest best first.
    pub orders: &'static [Order],
}

/// A positive atom of a join.
#[derive(Debug)]
pub struct Atom {
    /// What it reads.
    pub source: Source,
    /// For each column, a number that it shares with the columns that it is joined to.
    pub variables: &'static [usize],
}

/// A relation, or its latest growth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The relation that has this number.
    Total(usize),
    /// What the relation at this position in the stratum gained in its last round.
    Delta(usize),
    /// What the current transaction has done to a relation.
    Change(Change),
}

/// One way to run a join.
#[derive(Debug)]
pub struct Order {
    /// The generated loops.
    pub run: fn(&mut Join<'_>, &mut Scratch),
    /// The tables that they read.
    pub reads: &'static [Read],
    /// The read whose size tells whether threads are worth it; `None` if it runs on one only.
    pub divided: Option<usize>,
    /// The atoms in the order that they narrow the result; empty if there is no other order.
    pub visits: &'static [Visit],
    /// Whether it writes whole sets rather than single tuples.
    pub writes_sets: bool,
}

/// A table that a join reads.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    /// The relation.
    pub source: Source,
    /// Which of its tables.
    pub index: Index,
}

/// One atom's part in a join order.
#[derive(Debug)]
pub struct Visit {
    /// The position in [`JoinPlan::atoms`].
    pub atom: usize,
    /// The columns whose values are known by then.
    pub bound: &'static [usize],
    /// Whether one match is enough.
    pub tests: bool,
}

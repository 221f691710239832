//! A compiled program as data: its declarations, its schedule, and its generated functions.

use std::sync::LazyLock;

use backfix_plan::{Role, Schedule, Shape, Stratum};

use super::{Arguments, Datum, Join, Scratch};
use crate::files::Transfer;
use crate::ground::{Cycle, Wording};
use crate::values::{Domain, Field};

/// A whole program.
#[derive(Debug)]
pub struct Plan {
    /// What is derived, and in which order. It is decoded from bytes when it is first needed.
    pub schedule: LazyLock<Schedule>,
    /// The code of the orders that have been compiled.
    pub functions: &'static [JoinFunction],
    /// The user's functions, as the interpreter calls them.
    pub functors: &'static [Functor],
    /// The strata that have a negation in their cycle.
    pub cycles: &'static [Cycle],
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

/// The generated loops of one order.
pub type JoinFunction = fn(&mut Join<'_>, &mut Scratch);

/// A user's function, and its name.
#[derive(Clone, Copy, Debug)]
pub enum Functor {
    /// It has one result.
    One(&'static str, fn(&Arguments<'_>) -> Datum<'static>),
    /// It has any number.
    Many(&'static str, fn(&Arguments<'_>) -> Vec<Datum<'static>>),
}

impl Functor {
    pub(super) fn name(self) -> &'static str {
        let (Self::One(name, _) | Self::Many(name, _)) = self;
        name
    }
}

impl Plan {
    /// The strata of `procedure`, each after those that it reads from.
    pub(crate) fn strata(&'static self, procedure: &Procedure) -> &'static [Stratum] {
        procedure.query.map_or(&self.schedule.main, |query| &self.schedule.queries[query])
    }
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

impl Site {
    pub(crate) fn place(&self) -> crate::Place {
        crate::Place { file: self.file, line: self.line }
    }
}

/// Relations that are computed in one go.
///
/// A query's procedure also reads the main one's relations, and numbers its own after them.
#[derive(Debug)]
pub struct Procedure {
    /// The relations that it owns.
    pub relations: &'static [RelationPlan],
    /// Its position among the schedule's queries, unless it is the main one.
    pub query: Option<usize>,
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
    /// Other rewritings of the query, which have the same answers and are cheaper on other data.
    pub alternatives: &'static [QueryPlan],
}

impl QueryPlan {
    /// Itself at `position` zero, and its alternatives after that.
    pub(crate) fn rewriting(&self, position: usize) -> &Self {
        position.checked_sub(1).map_or(self, |alternative| &self.alternatives[alternative])
    }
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

/// An `.output` or a `.printsize`.
#[derive(Debug)]
pub enum Output {
    /// Write the tuples.
    Tuples(Transfer),
    /// Print their number.
    Size,
}

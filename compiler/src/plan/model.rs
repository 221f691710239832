//! The plan of a whole program.

use std::collections::{BTreeMap, BTreeSet};

use super::{Domains, Extremum, Id, ReadId, Step};
use crate::ids::IdVec;
use crate::ir::{Change, Direction, Program, QueryId, RelationId, Solving, Type, VarId};
use crate::source::Span;

/// All that the emitter needs to know.
#[derive(Debug)]
pub struct Plan {
    /// The declarations, with the relations that planning added.
    pub program: Program,
    /// For each declared input, the relation that holds the user's facts.
    pub inputs: BTreeMap<RelationId, RelationId>,
    /// How values become ids.
    pub domains: Domains,
    /// The types whose values some rule puts in order.
    pub ordered_types: BTreeSet<Type>,
    /// How each relation is stored.
    pub storage: IdVec<RelationId, Storage>,
    /// The source rules, for profiles.
    pub sites: Vec<RuleSite>,
    /// Computes the outputs, and whatever all calls of a query share.
    pub main: Procedure,
    /// What a call of each query computes.
    pub queries: IdVec<QueryId, QueryPlan>,
}

/// A rule as its author knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RuleSite {
    /// Where it stands.
    pub span: Span,
    /// What it derives.
    pub head: RelationId,
}

/// How a relation is stored.
#[derive(Clone, Debug)]
pub struct Storage {
    /// The number of stored columns. A relation without columns gets one, which is always 0.
    pub arity: usize,
    /// The column that the sets of its main table hold.
    pub set_column: usize,
    /// The groupings that some join may read.
    pub groupings: Vec<Grouping>,
    /// Where its tuples come from, and how long they stay.
    pub role: Role,
    /// Set if each key keeps only its best value. That is in the set column then.
    pub extremum: Option<Extremum>,
}

/// Where a relation's tuples come from, and how long they stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// From the user.
    Input,
    /// Derived, and read after its procedure ends.
    Kept,
    /// Derived, and freed after its last use.
    Temporary,
    /// Derived from what a transaction changes, while that is checked.
    Transient,
    /// Derived from what a transaction changes, to keep another relation up to date.
    Survey,
}

/// Relations, and the order in which they are computed.
#[derive(Debug)]
pub struct Procedure {
    /// The relations that it owns.
    pub relations: Vec<RelationId>,
    /// The steps.
    pub strata: Vec<Stratum>,
}

/// What one call of a query computes.
#[derive(Debug)]
pub struct QueryPlan {
    /// The relations that depend on the arguments.
    pub procedure: Procedure,
    /// Holds the arguments.
    pub arguments: RelationId,
    /// Holds the answers.
    pub answers: RelationId,
}

/// Relations that are computed together.
#[derive(Debug)]
pub struct Stratum {
    /// How their recursion, if any, is solved.
    pub method: Method,
    /// One for each relation.
    pub derivations: Vec<Derivation>,
    /// How a transaction updates them, if not by computing them again.
    pub upkeep: Option<Box<Upkeep>>,
}

/// How a transaction updates a stratum.
#[derive(Debug)]
pub struct Upkeep {
    /// Finds what the changes below may affect.
    pub survey: Vec<Stratum>,
    /// For each relation, the one of the survey that holds the tuples to be removed.
    pub suspects: Vec<Option<RelationId>>,
    /// Derives what follows once they are.
    pub repair: Stratum,
}

/// A way to reach a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Semi-naive rounds.
    Rounds,
    /// Whole sets flow along links between keys.
    Flow,
    /// A solver decides on ground rules.
    Ground(Solving),
}

/// The rules of one relation.
#[derive(Debug)]
pub struct Derivation {
    /// The relation.
    pub relation: RelationId,
    /// Its inline facts, laid end to end.
    pub facts: Vec<Id>,
    /// The joins that add tuples.
    pub joins: Vec<Join>,
    /// The joins that find dominated tuples.
    pub retractions: Vec<Join>,
}

/// One rule, or one semi-naive variant of it.
#[derive(Debug)]
pub struct Join {
    /// The position in [`Plan::sites`].
    pub site: usize,
    /// For a recursive join, the relation whose growth it follows.
    pub follows: Option<RelationId>,
    /// The positive atoms.
    pub atoms: Vec<JoinAtom>,
    /// Ways to run it, the likeliest best first. The runtime chooses once it knows sizes.
    pub orders: Vec<Order>,
}

/// A positive atom of a join.
#[derive(Debug)]
pub struct JoinAtom {
    /// What it reads.
    pub source: Source,
    /// For each column, a number that it shares with the columns that it is joined to.
    pub variables: Vec<usize>,
}

/// A relation, or its latest growth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// All of it.
    Total(RelationId),
    /// What it gained in its last round.
    Delta(RelationId),
    /// What the current transaction does to it.
    Change(Change),
}

/// One way to run a join.
#[derive(Debug, Default)]
pub struct Order {
    /// The loops.
    pub steps: Vec<Step>,
    /// The tables that they read.
    pub reads: IdVec<ReadId, Read>,
    /// The names of their variables.
    pub variables: IdVec<VarId, String>,
    /// How many buffers they use.
    pub buffers: usize,
    /// How many unions they use.
    pub unions: usize,
    /// How many memos they use.
    pub memos: usize,
    /// The table whose loop threads may divide.
    pub divided: Option<ReadId>,
    /// The atoms in the order that they narrow the result.
    pub visits: Vec<Visit>,
    /// Whether it writes whole sets rather than single tuples.
    pub writes_sets: bool,
}

/// A table that a join reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    /// The relation.
    pub source: Source,
    /// Which of its tables.
    pub index: Index,
}

/// An index of a relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Index {
    /// The table from all other columns to the set in this one.
    Sets(usize),
    /// The keys of such a table, by some of their columns.
    Groups(Grouping),
}

/// Finds the keys of a table from some of their columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grouping {
    /// Names the table by the column that its sets hold.
    pub set_column: usize,
    /// The positions in its keys to group by.
    pub by: Vec<usize>,
}

/// One atom's part in a join order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Visit {
    /// The position in [`Join::atoms`].
    pub atom: usize,
    /// The columns whose values are known by then.
    pub bound: Vec<usize>,
    /// Whether one match is enough.
    pub tests: bool,
}

impl Source {
    /// What sets it apart from the whole relation.
    pub fn adjective(self) -> Option<&'static str> {
        match self {
            Self::Total(_) => None,
            Self::Delta(_) => Some("new"),
            Self::Change(Change { direction: Direction::Inserted, .. }) => Some("inserted"),
            Self::Change(Change { direction: Direction::Removed, .. }) => Some("removed"),
        }
    }

    /// The relation.
    pub fn relation(self) -> RelationId {
        let (Self::Total(relation) | Self::Delta(relation) | Self::Change(Change { relation, .. })) =
            self;
        relation
    }
}

impl Derivation {
    /// Its joins, retractions included.
    pub fn all_joins(&self) -> impl Iterator<Item = &Join> {
        self.joins.iter().chain(&self.retractions)
    }
}

impl Procedure {
    /// Every way to run one of its joins.
    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        self.joins().flat_map(|join| &join.orders)
    }

    /// Makes every join run on one thread.
    pub(super) fn forbid_threads(&mut self) {
        self.strata.iter_mut().for_each(Stratum::forbid_threads);
    }

    fn joins(&self) -> impl Iterator<Item = &Join> {
        let upkeeps = self.strata.iter().filter_map(|stratum| stratum.upkeep.as_ref());
        let strata = upkeeps
            .flat_map(|upkeep| upkeep.survey.iter().chain([&upkeep.repair]))
            .chain(&self.strata);
        strata.flat_map(|stratum| &stratum.derivations).flat_map(Derivation::all_joins)
    }
}

impl Stratum {
    fn forbid_threads(&mut self) {
        let joins = self
            .derivations
            .iter_mut()
            .flat_map(|one| one.joins.iter_mut().chain(&mut one.retractions));
        joins.flat_map(|join| &mut join.orders).for_each(|order| order.divided = None);
        if let Some(upkeep) = &mut self.upkeep {
            upkeep.survey.iter_mut().chain([&mut upkeep.repair]).for_each(Self::forbid_threads);
        }
    }
}

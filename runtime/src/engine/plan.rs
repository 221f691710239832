//! A compiled program as data. The compiler's `plan` module decides all that stands here.

use super::{Join, Scratch};
use crate::files::Transfer;
use crate::ground::{Cycle, Wording};
use crate::storage::{Id, Index, Shape};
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

/// Relations that are computed together.
#[derive(Debug)]
pub struct Stratum {
    /// How their recursion, if any, is solved.
    pub method: Method,
    /// One for each relation.
    pub derivations: &'static [Derivation],
    /// How a transaction updates them, if not by computing them again.
    pub upkeep: Option<&'static Upkeep>,
}

/// How a transaction updates a stratum.
#[derive(Debug)]
pub struct Upkeep {
    /// Finds what the changes below may affect, while their removed tuples are back in place.
    pub survey: &'static [Stratum],
    /// For each relation, the one of the survey that holds the tuples to be removed.
    pub suspects: &'static [Option<usize>],
    /// Derives what follows once they are.
    pub repair: Stratum,
}

/// A way to reach a fixpoint.
#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// Semi-naive rounds: a recursive join reads what the last round added.
    Rounds,
    /// The set column passes through the recursion untouched. A recursive join links keys, and the
    /// sets then flow along the links.
    Flow,
    /// There are no joins. Each relation gets the atoms of its predicate that are true or unknown in
    /// a well-founded model, after a column that tells whether they are true.
    WellFounded(&'static Cycle),
    /// The same for one relation, whose atoms are formulas in ground rules with disjunctive heads.
    #[cfg(feature = "sat")]
    Cases {
        /// What is asked.
        solver: crate::ground::cases::Solver,
        /// The relation of the rules.
        rules: usize,
    },
}

/// The rules of one relation.
#[derive(Debug)]
pub struct Derivation {
    /// The relation.
    pub relation: usize,
    /// Its inline facts, laid end to end.
    pub facts: &'static [Id],
    /// The joins that add tuples.
    pub joins: &'static [JoinPlan],
    /// What else holds of the relation.
    pub discipline: Discipline,
}

/// What holds of a relation besides its rules.
#[derive(Debug)]
pub struct Discipline {
    /// The joins that find dominated tuples.
    pub retractions: &'static [JoinPlan],
    /// Set if each key keeps only its best value, which takes no joins.
    pub extremum: Option<Extremum>,
    /// Sets of columns on which no two tuples agree.
    pub choice_domains: &'static [&'static [usize]],
    /// Whether it is an equivalence relation.
    pub equivalence: bool,
    /// The size at which recursion stops.
    pub size_limit: Option<usize>,
}

/// Which value in the set column is the best.
#[derive(Clone, Copy, Debug)]
pub struct Extremum {
    /// The column's domain.
    pub domain: usize,
    /// Whether it is the greatest rather than the least.
    pub keeps_greatest: bool,
}

impl Discipline {
    /// Nothing.
    pub const NONE: Self = Self {
        retractions: &[],
        extremum: None,
        choice_domains: &[],
        equivalence: false,
        size_limit: None,
    };
}

/// One rule, or one semi-naive variant of it.
#[derive(Debug)]
pub struct JoinPlan {
    /// The position in [`Plan::rules`].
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

impl Stratum {
    /// The relations that its joins may read, or read the changes of; with repeats.
    pub(crate) fn relations_read(&self) -> impl Iterator<Item = usize> {
        self.reads().filter_map(|read| match read.source {
            Source::Total(relation) | Source::Change(Change { relation, .. }) => Some(relation),
            Source::Delta(_) => None,
        })
    }

    /// Every table that one of its joins may read.
    pub(crate) fn reads(&self) -> impl Iterator<Item = Read> {
        let joins = self.derivations.iter().flat_map(|derivation| {
            derivation.joins.iter().chain(derivation.discipline.retractions)
        });
        let (cycle, cases) = match self.method {
            Method::WellFounded(cycle) => (cycle.schemas, None),
            #[cfg(feature = "sat")]
            Method::Cases { rules, .. } => (&[][..], Some(rules)),
            Method::Rounds | Method::Flow => (&[][..], None),
        };
        // A solver reads whichever table there is.
        let ground = cycle.iter().map(|schema| schema.instances).chain(cases);
        let ground = ground.map(|it| Read { source: Source::Total(it), index: Index::Sets(0) });
        joins.flat_map(|join| join.orders).flat_map(|order| order.reads).copied().chain(ground)
    }
}

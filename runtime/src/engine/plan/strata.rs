//! How the relations of one stratum are computed.

use super::{Change, JoinPlan, Read, Source};
use crate::ground::Cycle;
use crate::storage::{Id, Index};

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

//! The plan of a whole program.

use std::collections::{BTreeMap, BTreeSet};

use backfix_plan::{Dominance, Names, Role, Schedule, Shape};

use super::Domains;
use crate::ids::IdVec;
use crate::ir::{FunctorId, Program, QueryId, RelationId, Type};
use crate::source::Span;

/// All that the emitter needs to know.
#[derive(Debug)]
pub struct Plan {
    /// What the numbers in the schedule stand for.
    pub catalog: Catalog,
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
    /// The two ends of each query.
    pub queries: IdVec<QueryId, crate::ir::SpecializedQuery>,
    /// The strata and the joins, as the runtime gets them.
    pub schedule: Schedule,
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
    /// Its columns, and which of them the sets of its main table hold.
    pub shape: Shape,
    /// The columns that those sets could hold, the best for its rules first.
    pub set_columns: Vec<usize>,
    /// Where its tuples come from, and how long they stay.
    pub role: Role,
    /// Set if its subsumptions only compare columns.
    pub dominance: Option<Dominance>,
}

/// Relations that are computed in one go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Procedure {
    /// The outputs, and whatever all calls of a query share.
    Main,
    /// What depends on the arguments of one call.
    Query(QueryId),
}

/// The numbers by which the runtime knows relations and functors.
#[derive(Debug)]
pub struct Catalog {
    /// The relations of the main procedure, in ascending order.
    pub main: Vec<RelationId>,
    /// Those of each query, likewise. They are numbered after those of the main procedure.
    pub queries: IdVec<QueryId, Vec<RelationId>>,
    /// The functors that are called, in ascending order.
    pub functors: Vec<FunctorId>,
}

impl Catalog {
    /// The main procedure, and then each query.
    pub fn procedures(&self) -> impl Iterator<Item = Procedure> + use<> {
        [Procedure::Main].into_iter().chain(self.queries.ids().map(Procedure::Query))
    }

    /// The relations that `procedure` owns.
    pub fn owned_by(&self, procedure: Procedure) -> &[RelationId] {
        match procedure {
            Procedure::Main => &self.main,
            Procedure::Query(query) => &self.queries[query],
        }
    }

    /// The number of `relation` in `procedure`.
    pub fn number(&self, procedure: Procedure, relation: RelationId) -> usize {
        self.main.binary_search(&relation).unwrap_or_else(|_| {
            let own = self.owned_by(procedure).binary_search(&relation);
            self.main.len() + own.expect("a procedure reads its own relations and shared ones")
        })
    }

    /// The relation that has `number` in `procedure`.
    pub fn relation(&self, procedure: Procedure, number: usize) -> RelationId {
        *self
            .main
            .get(number)
            .unwrap_or_else(|| &self.owned_by(procedure)[number - self.main.len()])
    }

    /// The number of `functor`.
    pub fn functor_number(&self, functor: FunctorId) -> usize {
        self.functors.binary_search(&functor).expect("it is called")
    }
}

impl Plan {
    /// The strata of `procedure`.
    pub fn strata(&self, procedure: Procedure) -> &[backfix_plan::Stratum] {
        match procedure {
            Procedure::Main => &self.schedule.main,
            Procedure::Query(query) => &self.schedule.queries[crate::ids::Id::index(query)],
        }
    }

    /// Whether `procedure` is a further rewriting of a query, which few calls will run.
    pub fn is_alternative(&self, procedure: Procedure) -> bool {
        matches!(procedure, Procedure::Query(id) if self.queries[id].query != id)
    }

    /// The names of what `procedure` knows by number.
    pub fn names(&self, procedure: Procedure) -> ProcedureNames<'_> {
        ProcedureNames { plan: self, procedure }
    }
}

/// The names of what one procedure knows by number.
#[derive(Clone, Copy)]
pub struct ProcedureNames<'a> {
    plan: &'a Plan,
    procedure: Procedure,
}

impl Names for ProcedureNames<'_> {
    fn relation(&self, number: usize) -> &str {
        &self.plan.program.relations[self.plan.catalog.relation(self.procedure, number)].name
    }

    fn functor(&self, number: usize) -> &str {
        &self.plan.program.functors[self.plan.catalog.functors[number]].name
    }
}

//! Mode analysis: which calls the queries lead to, and in what order their rules are solved.
//!
//! This tells the partial evaluator which values are known where. What is done with them is up to
//! the meta-program.

mod callable;
mod calls;
mod definitions;
mod ends;
mod entrance;
mod entry;
mod expand;
mod factor;
mod mode;
mod sideways;
mod spread;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use mode::Mode;

use super::errors;
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Program, QueryId, RelationId, Rule};
use calls::{Failure, follow_queries};
use definitions::Definitions;

/// The rules that the queries need, with a relation for each way in which a relation is called.
pub(super) struct Moded {
    /// The user's declarations, and more. Its rules are only those of the added stored relations.
    pub program: Program,
    pub calls: BTreeMap<RelationId, Call>,
    /// The rules of the calls, each body in the order in which it is solved.
    pub rules: Vec<Rule>,
    /// The first rewriting of each query, and then the alternatives.
    pub roots: IdVec<QueryId, Root>,
}

/// Where one rewriting of a query starts.
#[derive(Clone, Copy)]
pub(super) struct Root {
    pub query: QueryId,
    pub call: RelationId,
}

/// One way in which a relation is called.
pub(super) struct Call {
    pub mode: Mode,
    /// The user's relation that the call computes, or helps to.
    pub origin: RelationId,
    /// The place of that relation's stratum among all strata.
    pub level: usize,
}

impl Moded {
    /// Follows each query of `program`, and at most so many `alternatives` for it. It reads the
    /// `materialized` relations in full, and the `opaque` ones wherever their callers must wait for
    /// them: in a negation or an aggregate, or because they drop tuples.
    ///
    /// If that leads to too many rules, it reads in full whatever can be computed so.
    pub fn new(
        program: &Program,
        materialized: &BTreeSet<RelationId>,
        opaque: &BTreeSet<RelationId>,
        alternatives: usize,
    ) -> Result<Self, Vec<Diagnostic>> {
        let definitions = Definitions::new(program, materialized);
        let mut whole = materialized.clone();
        whole.extend(definitions.standing_alone());
        let outcome = match follow_queries(definitions, opaque, alternatives) {
            Err(Failure::TooLarge(_)) => {
                follow_queries(Definitions::new(program, &whole), opaque, 0)
            }
            outcome => outcome,
        };
        outcome.map_err(|failure| match failure {
            Failure::Faulty(errors) => errors,
            Failure::TooLarge(query) => vec![errors::too_many_rules(&query, program)],
        })
    }
}

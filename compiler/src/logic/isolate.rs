//! A program, seen from one of its queries.

use crate::ir::{Program, QueryId};

/// `program` with no outputs and no query but `query`. Relations keep their ids.
pub fn isolate(program: &Program, query: QueryId) -> Program {
    let mut isolated = program.clone();
    isolated.explained.clear();
    isolated.queries = [program.queries[query].clone()].into_iter().collect();
    program.relations.ids().for_each(|relation| isolated.relations[relation].outputs.clear());
    isolated
}

//! Which relations are computed once, which for each call of a query, and in what order.

use std::collections::BTreeSet;

use super::Role;
use crate::ids::IdVec;
use crate::ir::{Program, QueryId, RelationId, SpecializedQuery, Stratum, strata};

/// The relations that anything needs, by who computes them.
pub(super) struct Schedule {
    pub(super) main: Part,
    pub(super) queries: IdVec<QueryId, (SpecializedQuery, Part)>,
    pub(super) roles: IdVec<RelationId, Role>,
    /// Whether each relation is computed anew for each call of a query.
    pub(super) is_local: IdVec<RelationId, bool>,
}

/// The share of one procedure.
pub(super) struct Part {
    pub(super) relations: Vec<RelationId>,
    /// Those of its relations that are derived, in order.
    pub(super) strata: Vec<Stratum>,
}

pub(super) fn schedule(program: &Program, queries: &IdVec<QueryId, SpecializedQuery>) -> Schedule {
    let (reads, strata) = (program.dependencies(), strata(program));
    let mut roles = program.relations.map(|relation| match relation {
        _ if relation.is_input() => Role::Input,
        _ if relation.is_output() => Role::Kept,
        _ => Role::Temporary,
    });
    let mut is_local = program.relations.map(|_| false);
    for query in queries.values() {
        (is_local[query.arguments], is_local[query.answers]) = (true, true);
        (roles[query.arguments], roles[query.answers]) = (Role::Input, Role::Kept);
    }
    let mut position = program.relations.map(|_| 0);
    for (at, stratum) in strata.iter().enumerate() {
        let local = stratum
            .relations
            .iter()
            .any(|&id| is_local[id] || reads[id].iter().any(|&read| is_local[read]));
        for &relation in &stratum.relations {
            (is_local[relation], position[relation]) = (local, at);
        }
    }

    let part = |relations: BTreeSet<RelationId>, roles: &IdVec<RelationId, Role>| {
        let derived = relations.iter().filter(|&&relation| roles[relation] != Role::Input);
        let positions: BTreeSet<usize> = derived.map(|&relation| position[relation]).collect();
        let strata = positions.into_iter().map(|at| strata[at].clone()).collect();
        Part { relations: relations.into_iter().collect(), strata }
    };
    let queries = queries.map(|&query| {
        let local = reachable([query.arguments, query.answers], &reads, |read| is_local[read]);
        for &shared in local.iter().flat_map(|&relation| &reads[relation]) {
            if !is_local[shared] && roles[shared] == Role::Temporary {
                roles[shared] = Role::Kept;
            }
        }
        (query, part(local, &roles))
    });
    let roots = roles.iter().filter(|&(id, &role)| role != Role::Temporary && !is_local[id]);
    let main = part(reachable(roots.map(|(id, _)| id), &reads, |_| true), &roles);
    Schedule { main, queries, roles, is_local }
}

/// `roots`, and what they read through relations that `admits` lets in.
fn reachable(
    roots: impl IntoIterator<Item = RelationId>,
    reads: &IdVec<RelationId, Vec<RelationId>>,
    admits: impl Fn(RelationId) -> bool,
) -> BTreeSet<RelationId> {
    let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(roots));
    while let Some(relation) = waiting.pop() {
        if reached.insert(relation) {
            waiting.extend(reads[relation].iter().filter(|&&read| admits(read)));
        }
    }
    reached
}

impl Schedule {
    /// The main procedure's share, then each query's.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        [&self.main].into_iter().chain(self.queries.values().map(|(_, part)| part))
    }
}

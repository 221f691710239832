//! Which relations are computed once, which for each call of a query, and in what order.

use std::collections::{BTreeMap, BTreeSet};

use super::Role;
use super::prepare::{Upkeep, transient};
use crate::ids::IdVec;
use crate::ir::{Program, QueryId, RelationId, SpecializedQuery, Stratum, reachable, strata};

/// The relations that anything needs, by who computes them.
pub(super) struct Schedule {
    pub(super) main: Part,
    pub(super) queries: IdVec<QueryId, (SpecializedQuery, Part)>,
    /// The survey of each stratum that is kept up to date, by the stratum's first relation.
    pub(super) surveys: BTreeMap<RelationId, Part>,
    pub(super) roles: IdVec<RelationId, Role>,
}

/// Some relations.
pub(super) struct Part {
    pub(super) relations: Vec<RelationId>,
    /// Those among them that are derived, in order.
    pub(super) strata: Vec<Stratum>,
}

pub(super) fn schedule(
    program: &Program,
    queries: &IdVec<QueryId, SpecializedQuery>,
    upkeep: &Upkeep,
) -> Schedule {
    let (reads, strata) = (program.dependencies(), strata(program));
    let (mut roles, mut is_local) =
        (declared_roles(program, upkeep), program.relations.map(|it| it.is_per_call));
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

    let part = |mut relations: BTreeSet<RelationId>, roles: &IdVec<RelationId, Role>| {
        relations.retain(|&relation| program.relations[relation].change.is_none());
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
    let lasting = roles
        .iter()
        .filter(|&(id, role)| matches!(role, Role::Input | Role::Kept) && !is_local[id]);
    let violations = program.constraints.iter().map(|constraint| constraint.violations);
    let roots = lasting
        .map(|(id, _)| id)
        .chain(violations)
        .chain(program.updates.iter().map(|update| update.tuples));
    let main = part(reachable(roots, &reads, |_| true), &roles);
    let kept_up =
        main.strata.iter().filter(|stratum| upkeep.surveys.contains_key(&stratum.relations[0]));
    let survey = |stratum: &Stratum| {
        let relations = stratum.relations.iter().flat_map(|relation| &upkeep.surveys[relation]);
        (stratum.relations[0], part(relations.copied().collect(), &roles))
    };
    let surveys = kept_up.map(survey).collect();
    Schedule { main, queries, surveys, roles }
}

/// The roles that do not depend on queries.
fn declared_roles(program: &Program, upkeep: &Upkeep) -> IdVec<RelationId, Role> {
    let mut roles = program.relations.map(|relation| match relation {
        _ if relation.is_input() => Role::Input,
        _ if relation.is_output() => Role::Kept,
        _ => Role::Temporary,
    });
    transient(program).into_iter().for_each(|relation| roles[relation] = Role::Transient);
    upkeep.surveys.values().flatten().for_each(|&relation| roles[relation] = Role::Survey);
    roles
}

impl Schedule {
    /// The main procedure's share, then each query's.
    pub(super) fn procedures(&self) -> impl Iterator<Item = &Part> {
        [&self.main].into_iter().chain(self.queries.values().map(|(_, part)| part))
    }

    /// The relations that each transaction has to leave up to date, but for what they read.
    pub(super) fn lasting(&self, program: &Program) -> Vec<RelationId> {
        let kept = self
            .main
            .relations
            .iter()
            .copied()
            .filter(|&relation| self.roles[relation] == Role::Kept);
        kept.chain(program.constraints.iter().map(|constraint| constraint.violations)).collect()
    }

    /// The procedures' shares, and the surveys.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.procedures().chain(self.surveys.values())
    }
}

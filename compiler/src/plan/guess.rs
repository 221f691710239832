//! Statistics for a compiler that has seen no data.

use backfix_plan::{Columns, Distribution, Id, Index, Read, Source, Statistics, Version};

use super::{Catalog, Procedure, Role, Storage};
use crate::ids::IdVec;
use crate::ir::RelationId;

/// The tuples of a whole relation.
const WHOLE: f64 = 1e6;
/// Those of a relation that one call of a query computes.
pub(super) const LOCAL: f64 = 200.0;
/// What a transaction changes.
const CHANGED: f64 = 4.0;
/// A round adds this part of a relation.
pub(super) const DELTA: f64 = 1.0 / 50.0;
/// The part of the tuples that have a given constant.
const SELECTED: f64 = 1.0 / 64.0;

/// Takes all relations of one kind to look alike.
#[derive(Clone, Copy)]
pub(super) struct Guess<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) storage: &'a IdVec<RelationId, Storage>,
    pub(super) procedure: Procedure,
    /// How many tuples a relation has for a key.
    pub(super) fan_out: f64,
    /// How many a relation has that one call of a query computes.
    pub(super) local: f64,
    /// How often the join runs.
    pub(super) runs: f64,
    /// Whether inputs may still be stored in any way.
    pub(super) is_draft: bool,
}

impl Guess<'_> {
    fn storage(&self, relation: usize) -> &Storage {
        &self.storage[self.catalog.relation(self.procedure, relation)]
    }

    fn is_local(&self, relation: usize) -> bool {
        relation >= self.catalog.main.len()
    }
}

impl Statistics for Guess<'_> {
    fn set_column(&self, relation: usize) -> usize {
        self.storage(relation).shape.set_column
    }

    fn tuples(&self, Source { relation, version }: Source) -> f64 {
        let storage = self.storage(relation);
        let total = match storage.role {
            Role::Input if self.is_local(relation) => 1.0,
            Role::Survey | Role::Transient => CHANGED,
            _ if self.is_local(relation) => self.local,
            _ if storage.shape.arity == 1 => WHOLE / self.fan_out,
            _ => WHOLE,
        };
        match version {
            Version::Total => total,
            Version::Delta => (total * DELTA).max(CHANGED),
            Version::Inserted | Version::Removed => CHANGED,
        }
    }

    fn distribution(&self, source: Source, columns: Columns) -> Distribution {
        let tuples = self.tuples(source);
        let fan_out = match self.storage(source.relation).shape.arity - columns.len() {
            0 => 1.0,
            unknown => (self.fan_out * unknown as f64).min(tuples.sqrt()),
        };
        Distribution { distinct: tuples / fan_out, fan_out }
    }

    fn frequency(&self, source: Source, _: usize, _: Id) -> f64 {
        SELECTED.max(1.0 / self.tuples(source))
    }

    fn indexing_share(&self, Read { source, index }: Read) -> f64 {
        let storage = self.storage(source.relation);
        let is_table = matches!(index, Index::Table(_));
        match source.version {
            _ if index == Index::Table(storage.shape.set_column) => 0.0,
            _ if self.is_draft && is_table && storage.role == Role::Input => 0.0,
            Version::Total if self.is_local(source.relation) => 0.5,
            Version::Total => 1.0 / self.runs,
            _ => 1.0,
        }
    }
}

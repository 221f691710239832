//! The statistics of the relations as they are now.

use backfix_plan::{Columns, Distribution, Id, Read, Source, Statistics, Version};

use crate::engine::Evaluation;
use crate::engine::store::Store;

/// The share of an index that only one run, or one round, of a few joins will use.
const PASSING: f64 = 0.7;
/// The share of an index that all queries or transactions to come will use.
const LASTING: f64 = 1e-4;

/// What the planner is told.
pub(super) struct Measured<'a> {
    store: &'a Store<'a>,
    /// The share of an index on a whole relation of the running procedure.
    own_share: f64,
}

impl Evaluation<'_> {
    /// The statistics for a run that should bear this `share` of the indexes that last for a run of
    /// the procedure.
    pub(super) fn measured(&self, share: f64) -> Measured<'_> {
        Measured {
            store: &self.store,
            own_share: if self.is_maintaining { LASTING } else { share },
        }
    }
}

impl Statistics for Measured<'_> {
    fn set_column(&self, relation: usize) -> usize {
        self.store.total(relation).shape().set_column
    }

    fn tuples(&self, source: Source) -> f64 {
        self.store.get(source).len() as f64
    }

    fn distribution(&self, source: Source, columns: Columns) -> Distribution {
        let relation = self.store.get(source);
        let tuples = relation.len().max(1) as f64;
        if relation.len() <= 1 || columns.len() == relation.shape().arity {
            return Distribution { distinct: tuples, fan_out: 1.0 };
        }
        let mut distribution = relation.sample().distribution(columns);
        if columns == Columns::key_of(relation.shape()) {
            distribution.distinct = relation.main().key_count() as f64;
        }
        distribution.fan_out = distribution.fan_out.max(tuples / distribution.distinct).min(tuples);
        distribution
    }

    fn frequency(&self, source: Source, column: usize, id: Id) -> f64 {
        self.store.get(source).sample().frequency(column, id)
    }

    fn has_unordered_sets(&self, source: Source) -> bool {
        self.store.get(source).has_hashed_sets()
    }

    fn indexing_share(&self, read: Read) -> f64 {
        let source = read.source;
        match source.version {
            _ if self.store.has(read) => 0.0,
            Version::Total if source.relation < self.store.shared.len() => LASTING,
            Version::Total => self.own_share,
            _ => PASSING,
        }
    }
}

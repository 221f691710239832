//! Lets tuples go on in the order of one column of their keys.
//!
//! If no rule leads backwards in that column, it is a topological order: when a key's turn comes, all
//! that could improve it from earlier keys has been derived.

use std::collections::BTreeMap;
use std::mem;

use super::present;
use super::ranking::Ranking;
use crate::storage::{Id, Relation};
use crate::values::{Domain, Number, with_number_type};

/// The tuples that wait because of their keys.
pub(super) struct Sweep {
    column: usize,
    is_descending: bool,
    /// The tuples at each position, laid end to end. Some may have been evicted since.
    waiting: BTreeMap<i64, Vec<Id>>,
    /// The position of the last delta.
    reached: i64,
}

impl Sweep {
    pub(super) fn new(column: usize, is_descending: bool) -> Self {
        Self { column, is_descending, waiting: BTreeMap::new(), reached: i64::MIN }
    }

    /// Makes `tuples` wait, and tells whether none is behind the sweep.
    pub(super) fn add(&mut self, tuples: &[Id], ranking: Ranking<'_>) -> bool {
        let domain = ranking.columns[self.column].domain;
        let mut is_ahead = true;
        for tuple in tuples.chunks(ranking.columns.len()) {
            let id = tuple[self.column];
            // Values other than numbers have their ids in the order in which they came.
            let value = match ranking.reader.domain(domain) {
                Domain::Inline(scalar) | Domain::Numbered(scalar, _) => with_number_type!(
                    scalar, T => i64::narrow(ranking.reader.number::<T>(domain, id).widen())
                ),
                _ => id.into(),
            };
            let position = if self.is_descending { !value } else { value };
            is_ahead &= position >= self.reached;
            self.waiting.entry(position).or_default().extend_from_slice(tuple);
        }
        is_ahead
    }

    /// Gives the tuples of `total` that wait at the first position.
    pub(super) fn release_next(&mut self, total: &Relation) -> Vec<Id> {
        while let Some((position, tuples)) = self.waiting.pop_first() {
            self.reached = position;
            let due = present(&tuples, total);
            if !due.is_empty() {
                return due;
            }
        }
        Vec::new()
    }

    /// Gives all tuples of `total` that wait.
    pub(super) fn release_all(&mut self, total: &Relation) -> Vec<Id> {
        mem::take(&mut self.waiting).values().flat_map(|tuples| present(tuples, total)).collect()
    }
}

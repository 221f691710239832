//! Searching a tree, and going through what has been found.

use std::ops::{Range, RangeInclusive};

use super::tree::Leaf;
use super::{Key, Tree};
use crate::storage::Id;

/// The rows that a search has found, in their order.
pub struct Found<'a> {
    tree: &'a Tree,
    /// The positions of those that are still to come.
    positions: Range<usize>,
    /// The leaf that was visited last.
    leaf: Leaf<'a>,
    /// Rows that have a lower measure are skipped.
    pub(crate) floor: u64,
    pub(crate) is_descending: bool,
    /// Whether, going up, all but the first row of each key are skipped.
    pub(crate) is_distinct: bool,
}

impl Tree {
    /// The rows whose keys are within `keys`. Of those that have the first of these keys it leaves
    /// out the ones that are too low, and of those that have the last, the ones that are too high.
    #[inline]
    pub(crate) fn search(
        &self,
        keys: RangeInclusive<Key>,
        is_too_low: impl Fn(&[Id]) -> bool,
        is_too_high: impl Fn(&[Id]) -> bool,
    ) -> Found<'_> {
        let (low, high) = keys.into_inner();
        let (start, leaf) = self.locate(|key, row| key < low || key == low && is_too_low(row));
        let is_before_end = |key, row: &[Id]| key <= high && !(key == high && is_too_high(row));
        let end = leaf.locate(self.width(), is_before_end);
        let end = end.unwrap_or_else(|| self.locate(is_before_end).0);
        let positions = start..end.max(start);
        Found { tree: self, positions, leaf, floor: 0, is_descending: false, is_distinct: false }
    }
}

impl Found<'_> {
    /// At most this many rows are still to come; exactly so many, unless some are skipped.
    pub fn most(&self) -> usize {
        self.positions.len()
    }

    /// The summary of their measures, if there are any.
    pub(crate) fn summary(&self) -> Option<u64> {
        (!self.positions.is_empty()).then(|| self.tree.summarize(&self.positions))
    }

    fn skip_key_at(&mut self, position: usize) {
        let key = self.leaf.key(position);
        self.positions.start = self.tree.locate(|other, _| other <= key).0;
    }

    /// Goes on to the next leaf that may have a row to give.
    fn advance(&mut self) -> Option<()> {
        let Range { start, end } = self.positions;
        self.positions = 0..0;
        self.leaf = self.tree.seek(&(start..end), self.floor, self.is_descending)?;
        let own = self.leaf.positions();
        self.positions =
            if self.is_descending { start..end.min(own.end) } else { start.max(own.start)..end };
        Some(())
    }
}

impl<'a> Iterator for Found<'a> {
    type Item = &'a [Id];

    #[inline]
    fn next(&mut self) -> Option<&'a [Id]> {
        while !self.positions.is_empty() {
            let Range { start, end } = self.positions;
            let position = if self.is_descending { end - 1 } else { start };
            if !self.leaf.positions().contains(&position) {
                self.advance()?;
                continue;
            }
            self.positions = if self.is_descending { start..position } else { position + 1..end };
            if self.leaf.reaches(position, self.floor) {
                if self.is_distinct {
                    self.skip_key_at(position);
                }
                return Some(self.leaf.row(position, self.tree.width()));
            }
        }
        None
    }
}

//! Searching a tree, and going through what has been found.

use std::ops::{Range, RangeInclusive};

use super::tree::{Leaf, Sought};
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
        let (start, leaf) = self.locate(|key, row| (key < low) | (key == low && is_too_low(row)));
        let is_before_end = |key, row: &[Id]| (key <= high) & !(key == high && is_too_high(row));
        let slot = leaf.slots.count_while(self.format, &is_before_end);
        let ends_here = slot < leaf.slots.len(self.format);
        let end = if ends_here { leaf.start + slot } else { self.locate(is_before_end).0 };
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

    fn skip_key_in(&mut self, slot: usize) {
        let key = self.leaf.slots.key(slot, self.tree.format);
        self.positions.start = self.tree.locate(|other, _| other <= key).0;
    }

    /// Goes on to the next leaf that may have a row to give.
    fn advance(&mut self) -> Option<()> {
        let Range { start, end } = self.positions;
        self.positions = 0..0;
        let sought =
            Sought { positions: start..end, floor: self.floor, is_last: self.is_descending };
        self.leaf = self.tree.seek(&sought)?;
        let own = self.leaf.start..self.leaf.start + self.leaf.slots.len(self.tree.format);
        self.positions =
            if self.is_descending { start..end.min(own.end) } else { start.max(own.start)..end };
        Some(())
    }
}

impl<'a> Iterator for Found<'a> {
    type Item = &'a [Id];

    #[inline]
    fn next(&mut self) -> Option<&'a [Id]> {
        let format = self.tree.format;
        while !self.positions.is_empty() {
            let Range { start, end } = self.positions;
            let position = if self.is_descending { end - 1 } else { start };
            let slot = position.wrapping_sub(self.leaf.start);
            if slot >= self.leaf.slots.len(format) {
                self.advance()?;
                continue;
            }
            self.positions = if self.is_descending { start..position } else { position + 1..end };
            if self.leaf.slots.reaches(slot, self.floor, format) {
                if self.is_distinct {
                    self.skip_key_in(slot);
                }
                return Some(self.leaf.slots.row(slot, format));
            }
        }
        None
    }
}

//! Iterating over a table, whole or in shares.

use std::ops::Range;

use super::bits::{self, Bits};
use super::set::Ids;
use super::{Id, Set, Table};

/// One worker's part of a loop that several workers divide.
///
/// Small blocks are dealt out in turn. That evens out skewed data, and yet each worker does the
/// same work in every run.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub(crate) worker: usize,
    pub(crate) workers: usize,
}

impl Share {
    /// The whole loop.
    pub const ALL: Self = Self { worker: 0, workers: 1 };

    /// This worker's blocks of the positions below `len`.
    fn blocks(self, len: usize) -> Blocks {
        let size =
            if self.workers == 1 { len } else { (len / (self.workers * 256)).clamp(1, 1024) };
        Blocks { start: self.worker * size, size, stride: self.workers * size, len }
    }

    /// This worker's ids of `set`.
    pub fn ids(self, set: Set<'_>) -> impl Iterator<Item = Id> {
        self.parts(set).flat_map(Set::iter)
    }

    /// This worker's parts of `set`.
    pub fn parts(self, set: Set<'_>) -> Parts<'_> {
        let blocks = match set {
            Set::Bits(bits) => self.blocks(bits.words.len()),
            // A longer slice of a hashed set would be out of order.
            Set::Hashed(ids) if self.workers > 1 => {
                Blocks { start: self.worker, size: 1, stride: self.workers, len: ids.len() }
            }
            _ => self.blocks(set.len()),
        };
        Parts { set, blocks }
    }
}

#[derive(Clone, Debug)]
struct Blocks {
    start: usize,
    size: usize,
    stride: usize,
    len: usize,
}

impl Iterator for Blocks {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let start = self.start;
        self.start += self.stride;
        (start < self.len).then(|| start..self.len.min(start + self.size))
    }
}

/// Disjoint subsets of a set.
#[derive(Debug)]
pub struct Parts<'a> {
    set: Set<'a>,
    blocks: Blocks,
}

impl<'a> Iterator for Parts<'a> {
    type Item = Set<'a>;

    #[inline(never)]
    fn next(&mut self) -> Option<Set<'a>> {
        let block = self.blocks.next()?;
        Some(match self.set {
            whole if block.len() == self.blocks.len => whole,
            Set::Sorted(ids) => Set::Sorted(&ids[block]),
            Set::Bits(Bits { words, first, .. }) => {
                let (first, words) = (first + block.start as u32, &words[block]);
                Set::Bits(Bits { words, first, len: bits::count(words) as u32 })
            }
            Set::Hashed(ids) => Set::Sorted(&ids.rows()[block]),
        })
    }
}

/// The keys of a table that have ids, each with its set. `K` is the width of a key.
#[derive(Debug)]
pub struct Rows<'a, const K: usize>(Slots<'a>);

/// The slots of a table that have ids, each with its set.
#[derive(Clone, Debug)]
pub(crate) struct Slots<'a> {
    table: &'a Table,
    block: Range<usize>,
    blocks: Blocks,
    chosen: Ids<'a>,
}

impl<'a> Slots<'a> {
    fn new(table: &'a Table, share: Share, slots: usize, chosen: Set<'a>) -> Self {
        Self { table, block: 0..0, blocks: share.blocks(slots), chosen: chosen.iter() }
    }
}

impl<'a> Iterator for Slots<'a> {
    type Item = (usize, Set<'a>);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, Set<'a>)> {
        loop {
            match self.block.next().or_else(|| self.chosen.next().map(|slot| slot as usize)) {
                Some(slot) => match self.table.sets.get(slot) {
                    set if set.is_empty() => {}
                    set => return Some((slot, set)),
                },
                None => self.block = self.blocks.next()?,
            }
        }
    }
}

impl<'a, const K: usize> Iterator for Rows<'a, K> {
    type Item = ([Id; K], Set<'a>);

    // Compiled once for each width, rather than into each loop.
    #[inline(never)]
    fn next(&mut self) -> Option<Self::Item> {
        let (slot, set) = self.0.next()?;
        let mut key = [slot as Id; K];
        if K > 1 || !self.0.table.direct {
            key.copy_from_slice(&self.0.table.keys.rows()[slot * K..][..K]);
        }
        Some((key, set))
    }
}

impl Table {
    /// The rows in `share`.
    pub fn rows<const K: usize>(&self, share: Share) -> Rows<'_, K> {
        Rows(self.slots_in(share))
    }

    /// The rows in `slots`, which a secondary index of this table gave.
    pub fn rows_at<'a, const K: usize>(&'a self, slots: Set<'a>) -> Rows<'a, K> {
        Rows(self.slots_among(slots))
    }

    /// [`rows`](Self::rows) for callers that do not know the width.
    pub(crate) fn slots_in(&self, share: Share) -> Slots<'_> {
        Slots::new(self, share, self.slots(), Set::EMPTY)
    }

    /// [`rows_at`](Self::rows_at) for callers that do not know the width.
    #[inline]
    pub(crate) fn slots_among<'a>(&'a self, slots: Set<'a>) -> Slots<'a> {
        let blocks = Blocks { start: 0, size: 0, stride: 0, len: 0 };
        Slots { table: self, block: 0..0, blocks, chosen: slots.iter() }
    }

    /// The key of `slot`. If that is the key itself, `own` lends it the room.
    #[inline]
    pub(crate) fn key_at<'a>(&'a self, slot: usize, own: &'a mut [Id; 1]) -> &'a [Id] {
        own[0] = slot as Id;
        if self.direct { &own[..self.width()] } else { self.keys.row(slot) }
    }

    /// The number of keys that have ids.
    #[inline]
    pub fn key_count(&self) -> usize {
        self.occupied
    }

    /// The tuples, given the column that the sets hold.
    pub(crate) fn tuples(&self, set_column: usize) -> Tuples<'_> {
        Tuples {
            slots: Slots::new(self, Share::ALL, self.slots(), Set::EMPTY),
            ids: Set::EMPTY.iter(),
            set_column,
            tuple: vec![0; self.width() + 1],
        }
    }
}

/// Lends the tuples of a table one by one, with their columns in the relation's order.
#[derive(Clone, Debug)]
pub(crate) struct Tuples<'a> {
    slots: Slots<'a>,
    ids: Ids<'a>,
    set_column: usize,
    tuple: Vec<Id>,
}

impl Tuples<'_> {
    /// The next `count` tuples, laid end to end.
    pub(crate) fn take_rows(&mut self, count: usize) -> Vec<Id> {
        let mut rows = Vec::with_capacity(count * self.tuple.len());
        for _ in 0..count {
            rows.extend(self.next().unwrap_or_default().iter().copied());
        }
        rows
    }

    /// The next tuple.
    #[inline]
    pub(crate) fn next(&mut self) -> Option<&[Id]> {
        loop {
            if let Some(id) = self.ids.next() {
                self.tuple[self.set_column] = id;
                return Some(&self.tuple);
            }
            let (slot, set) = self.slots.next()?;
            let table = self.slots.table;
            for position in 0..table.width() {
                let column = position + usize::from(position >= self.set_column);
                self.tuple[column] =
                    if table.direct { slot as Id } else { table.keys.row(slot)[position] };
            }
            self.ids = set.iter();
        }
    }
}

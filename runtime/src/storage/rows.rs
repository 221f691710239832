//! Iterating over a table, whole or in shares.

use std::iter;
use std::ops::Range;

use super::bits::{self, Bits};
use super::set::Ids;
use super::{Id, Prefetcher, Set, StoredSet, Table, with_constant_width};
use crate::memory::prefetch;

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
    #[inline]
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
    /// A bit for each slot from `base` on that has ids and is still to come.
    occupied: u64,
    base: usize,
    /// The slots after those, to the end of the current block.
    block: Range<usize>,
    blocks: Blocks,
    /// The slots that a secondary index gave.
    chosen: Ids<'a>,
    /// These get ready for each block of slots, ahead of its turns.
    pub(crate) prefetchers: Vec<Prefetcher<'a>>,
}

impl<'a> Slots<'a> {
    #[inline]
    fn new(table: &'a Table, blocks: Blocks, chosen: Set<'a>) -> Self {
        Self {
            table,
            occupied: 0,
            base: 0,
            block: 0..0,
            blocks,
            chosen: chosen.iter(),
            prefetchers: Vec::new(),
        }
    }

    /// Their keys, which have `K` columns.
    #[inline]
    pub(crate) fn rows<const K: usize>(self) -> Rows<'a, K> {
        Rows(self)
    }

    #[inline(never)]
    fn refill_and_prefetch(&mut self) -> Option<()> {
        self.refill()?;
        for prefetcher in &self.prefetchers {
            let bits = iter::successors(Some(self.occupied), |bits| {
                Some(bits & (bits - 1)).filter(|&it| it != 0)
            });
            prefetcher
                .prepare(self.table, bits.map(|bits| self.base + bits.trailing_zeros() as usize));
        }
        Some(())
    }

    /// Moves on to the next slots that have ids. It tests many at once, since a test for each would
    /// be a mispredicted branch wherever keys are sparse.
    #[inline]
    fn refill(&mut self) -> Option<()> {
        while self.occupied == 0 {
            if self.block.is_empty() {
                self.block = self.blocks.next()?;
            }
            self.base = self.block.start;
            self.block.start = self.block.end.min(self.base + u64::BITS as usize);
            self.occupied = self.table.sets.occupancy(self.base..self.block.start);
        }
        Some(())
    }
}

impl<'a> Iterator for Slots<'a> {
    type Item = (usize, StoredSet<'a>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let slot = if self.occupied != 0 {
                let slot = self.base + self.occupied.trailing_zeros() as usize;
                self.occupied &= self.occupied - 1;
                slot
            } else if self.blocks.len == 0 {
                self.chosen.next()? as usize
            } else {
                self.refill_and_prefetch()?;
                continue;
            };
            if let Some(set) = self.table.at(slot) {
                return Some((slot, set));
            }
        }
    }

    fn nth(&mut self, mut skipped: usize) -> Option<Self::Item> {
        while self.blocks.len > 0 && self.occupied.count_ones() as usize <= skipped {
            skipped -= self.occupied.count_ones() as usize;
            self.occupied = 0;
            self.refill()?;
        }
        for _ in 0..skipped {
            self.next()?;
        }
        self.next()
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
        Some((key, set.open()))
    }
}

impl Table {
    /// The rows in `slots`, which a secondary index of this table gave.
    pub fn rows_at<'a, const K: usize>(&'a self, slots: Set<'a>) -> Rows<'a, K> {
        Rows(self.slots_among(slots))
    }

    /// The slots in `share` that have ids.
    #[inline]
    pub(crate) fn slots_in(&self, share: Share) -> Slots<'_> {
        Slots::new(self, share.blocks(self.slots()), Set::EMPTY)
    }

    /// [`rows_at`](Self::rows_at) for callers that do not know the width.
    #[inline]
    pub(crate) fn slots_among<'a>(&'a self, slots: Set<'a>) -> Slots<'a> {
        Slots::new(self, Blocks { start: 0, size: 0, stride: 0, len: 0 }, slots)
    }

    /// The key of `slot`. If that is the key itself, `own` lends it the room.
    #[inline]
    pub(crate) fn key_at<'a>(&'a self, slot: usize, own: &'a mut [Id; 1]) -> &'a [Id] {
        own[0] = slot as Id;
        if self.direct { &own[..self.width()] } else { self.keys.row(slot) }
    }

    /// The set in `slot`.
    #[inline]
    pub(crate) fn set_at(&self, slot: usize) -> Set<'_> {
        self.sets.get(slot)
    }

    /// Starts to load the key of `slot`, and the place of its set.
    #[inline]
    pub(crate) fn prefetch_slot(&self, slot: usize) {
        self.keys.rows().get(slot * self.width()).into_iter().for_each(prefetch);
        prefetch(&self.sets.heads[slot]);
    }

    /// The number of keys that have ids.
    #[inline]
    pub fn key_count(&self) -> usize {
        self.occupied
    }

    /// The tuples, given the column that the sets hold.
    pub(crate) fn tuples(&self, set_column: usize) -> Tuples<'_> {
        Tuples {
            slots: self.slots_in(Share::ALL),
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
        with_constant_width(
            self.tuple.len(),
            #[inline(always)]
            |arity| {
                let mut rows = vec![0; count * arity];
                for row in rows.chunks_exact_mut(arity) {
                    let Some(tuple) = self.next_of(arity) else { break };
                    // Copied id by id, as they were written, or the processor would wait for that.
                    row.iter_mut().zip(tuple).for_each(|(to, from)| *to = *from);
                }
                rows
            },
        )
    }

    /// The next tuple.
    #[inline]
    pub(crate) fn next(&mut self) -> Option<&[Id]> {
        self.next_of(self.tuple.len())
    }

    #[inline(always)]
    fn next_of(&mut self, arity: usize) -> Option<&[Id]> {
        let tuple = &mut self.tuple[..arity];
        let id = if let Some(id) = self.ids.next() {
            id
        } else {
            let (slot, set) = self.slots.next()?;
            let own = &mut [0];
            for (position, &id) in
                self.slots.table.key_at(slot, own)[..arity - 1].iter().enumerate()
            {
                tuple[position + usize::from(position >= self.set_column)] = id;
            }
            set.single().or_else(|| {
                self.ids = set.open().iter();
                self.ids.next()
            })?
        };
        tuple[self.set_column] = id;
        Some(tuple)
    }
}

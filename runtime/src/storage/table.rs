//! A map from keys to sets.

use std::mem;

use super::arena::Head;
use super::{Arena, Id, Numbering, Set, Share, StoredSet, with_constant_width};
use crate::memory::prefetch;
use crate::{stress, threads};

/// How many searches are prefetched together.
pub(crate) const BATCH: usize = 32;
/// Fewer keys than this, with short sets, are not worth adding on several threads.
const PARALLEL: usize = 8192;
/// A table with fewer slots than this stays in the nearest caches.
const CACHED: usize = 1 << 13;

/// How many slots a table may take so that its one-column `keys` can be their own slots.
pub(super) fn affordable_slots(keys: usize) -> usize {
    6 * keys + (26 * keys).min(1 << 16)
}

/// The tuples of a relation, as a set of ids for each key.
///
/// Each key has a slot. A key of two or more columns keeps its slot until the table is cleared.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Empty in a direct table.
    pub(super) keys: Numbering,
    /// Whether a key is its own slot. The key without columns is slot 0.
    pub(super) direct: bool,
    pub(super) sets: Arena,
    pub(super) len: usize,
    /// How many slots have ids.
    pub(super) occupied: usize,
    /// Whether it is filled and read once in each round, so that empty slots cost more than hashing.
    is_passing: bool,
}

impl Table {
    /// An empty table whose keys have `width` columns.
    pub(crate) fn new(width: usize) -> Self {
        Self { keys: Numbering::new(width), direct: width == 0, ..Self::default() }
    }

    /// The table in which each of `keys` has the set whose slot is its number.
    pub(crate) fn from_parts(keys: Numbering, sets: Arena) -> Self {
        let mut table = Self { direct: keys.width() == 0, keys, sets, ..Self::default() };
        table.recount();
        table.become_direct_if_dense();
        table
    }

    /// The keys, and the sets in the order of their numbers.
    pub(crate) fn into_parts(mut self) -> (Numbering, Arena) {
        if self.direct {
            self.become_numbered();
        }
        (self.keys, self.sets)
    }

    /// The number of columns in a key.
    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.keys.width()
    }

    /// The number of tuples.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no tuples.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One more than the last slot. Some slots may be empty.
    #[inline]
    pub(crate) fn slots(&self) -> usize {
        self.sets.slots()
    }

    /// The set of `key`.
    pub fn get(&self, key: &[Id]) -> Set<'_> {
        self.find(key).map_or(Set::EMPTY, StoredSet::open)
    }

    /// The same, unless it is empty.
    #[inline(always)]
    pub(crate) fn find(&self, key: &[Id]) -> Option<StoredSet<'_>> {
        self.sets.stored(self.find_slot(key)?)
    }

    /// The slot of `key`, if it has one. In a direct table that may be past the last.
    #[inline(always)]
    pub(super) fn find_slot(&self, key: &[Id]) -> Option<usize> {
        if self.direct { Some(own_slot(key)) } else { self.keys.find_any(key) }
    }

    /// The set in `slot`, unless it is empty.
    #[inline(always)]
    pub(crate) fn at(&self, slot: usize) -> Option<StoredSet<'_>> {
        self.sets.stored(slot)
    }

    /// Calls `visit` with each key that has ids, and its set.
    #[inline]
    pub(crate) fn for_each<'a>(&'a self, mut visit: impl FnMut(&[Id], Set<'a>)) {
        for (slot, set) in self.slots_in(Share::ALL) {
            visit(self.key_at(slot, &mut [0]), set.open());
        }
    }

    /// Adds one tuple and tells whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, key: &[Id], id: Id) -> bool {
        self.unite(key, Set::Sorted(&[id])) > 0
    }

    /// Adds `added` to the set of `key` and counts the new tuples.
    #[inline]
    pub(crate) fn unite(&mut self, key: &[Id], added: Set<'_>) -> usize {
        if added.is_empty() {
            return 0;
        }
        let slot = self.slot(key);
        if self.sets.fill(slot, added) {
            (self.len, self.occupied) = (self.len + added.len(), self.occupied + 1);
            return added.len();
        }
        let growth = self.sets.unite(slot, added);
        (self.len, self.occupied) =
            (self.len + growth.len(), self.occupied + usize::from(growth.start == 0));
        self.sets.collect_garbage();
        growth.len()
    }

    /// Adds every tuple of `other`, which has the same layout.
    pub(crate) fn absorb(&mut self, other: &Self) {
        let is_large = other.occupied + other.len / 256 >= PARALLEL || stress().is_some();
        if is_large && threads::available() > 1 {
            return self.absorb_in_parts(other, 2 * threads::available());
        } else if other.direct {
            return other.for_each(|key, set| _ = self.unite(key, set));
        }
        let width = self.width();
        for (batch, keys) in other.keys.rows().chunks(BATCH * width).enumerate() {
            self.prefetch_all(keys.chunks_exact(width));
            for (slot, key) in (batch * BATCH..).zip(keys.chunks_exact(width)) {
                self.unite(key, other.sets.get(slot));
            }
        }
    }

    /// Whether most searches of it are likely to miss the caches. An anchor keeps near keys together.
    pub(crate) fn is_scattered(&self) -> bool {
        self.occupied >= 4 * CACHED && !self.keys.is_anchored() || stress().is_some()
    }

    /// Loads all that searches for up to [`BATCH`] `keys` will read, if the table is large.
    ///
    /// A search is a chain of three cache misses: the entry, the row and its head, and the set. Taking
    /// each step for all keys before the next lets the processor wait for many misses at once (group
    /// prefetching; Chen, Ailamaki, Gibbons and Mowry, 2004).
    #[inline]
    pub(crate) fn prefetch_all<'k>(&self, keys: impl Iterator<Item = &'k [Id]> + Clone) {
        let is_alone = || keys.clone().nth(1).is_none();
        if (self.slots() < CACHED || is_alone()) && stress().is_none() {
            return;
        }
        let mut slots = [usize::MAX; BATCH];
        with_constant_width(
            self.width(),
            #[inline(always)]
            |width| {
                keys.clone().for_each(|key| self.prefetch(&key[..width]));
                for (slot, key) in slots.iter_mut().zip(keys) {
                    let found = if self.direct {
                        Some(own_slot(key))
                    } else {
                        self.keys.prefetch_row(&key[..width])
                    };
                    *slot = found.unwrap_or(usize::MAX);
                    self.sets.heads.get(*slot).into_iter().for_each(prefetch);
                }
            },
        );
        slots.into_iter().for_each(|slot| self.sets.prefetch(slot));
    }

    /// Starts to load what a search for `key` reads first.
    #[inline(always)]
    pub(crate) fn prefetch(&self, key: &[Id]) {
        if self.direct {
            self.sets.heads.get(own_slot(key)).inspect(|&head| prefetch(head));
        } else {
            self.keys.prefetch(key);
        }
    }

    /// Gives each of `keys`, in a table with one-column keys, the one set `set`, stored once.
    /// Those that have a set share it with others among `keys`, or with one of `owners`.
    pub(crate) fn assign_shared(&mut self, owners: &[Id], keys: &[Id], set: Set<'_>) {
        // Slots are looked up afresh each time, since adding a key may renumber them all.
        for &key in keys {
            let slot = self.slot(&[key]);
            let before = self.sets.get(slot).len();
            self.len = self.len + set.len() - before;
            self.occupied += usize::from(before == 0);
        }
        for &owner in owners {
            let slot = self.slot(&[owner]);
            self.sets.put(slot, Set::EMPTY);
        }
        let mut first = None;
        for &key in keys {
            let slot = self.slot(&[key]);
            match *first.get_or_insert(slot) {
                source if source == slot => self.sets.put(slot, set),
                source => self.sets.share(slot, source),
            }
        }
        self.sets.collect_garbage();
    }

    /// Removes one tuple and tells whether it was there.
    pub(crate) fn remove(&mut self, key: &[Id], id: Id) -> bool {
        let Some(slot) = self.find_slot(key).filter(|&slot| self.sets.remove(slot, id)) else {
            return false;
        };
        self.len -= 1;
        self.occupied -= usize::from(self.sets.get(slot).is_empty());
        self.sets.collect_garbage();
        true
    }

    /// Whether most slots belong to keys whose tuples have all been removed.
    pub(super) fn is_mostly_vacant(&self) -> bool {
        self.slots() > 2048 + self.tolerated_slots()
    }

    /// Whether it is large, and not far from being [mostly vacant](Self::is_mostly_vacant).
    pub(super) fn is_thinning(&self) -> bool {
        match stress() {
            Some(seed) => seed % 4 == 2 && self.slots() > self.occupied,
            None => self.slots() > 4 * CACHED && self.slots() > self.tolerated_slots() / 4 * 3,
        }
    }

    fn tolerated_slots(&self) -> usize {
        if self.direct { 8 * affordable_slots(self.occupied) } else { 2 * self.occupied }
    }

    /// Empties the table, sets a new key `width`, and keeps the memory.
    pub(crate) fn reset(&mut self, width: usize) {
        self.keys.reset(width);
        self.sets.clear();
        (self.direct, self.len, self.occupied, self.is_passing) = (width == 0, 0, 0, true);
    }

    /// Empties a table whose memory is too much to keep for another round.
    pub(crate) fn release_if_large(&mut self) {
        if self.slots() >= 4 * CACHED {
            *self = Self::new(self.width());
        }
    }

    /// Readies a table that has stopped changing for being read.
    pub(crate) fn settle(&mut self) {
        self.sets.settle();
        self.is_passing = false;
        self.become_direct_if_dense();
    }

    pub(super) fn recount(&mut self) {
        let lens = self.sets.heads.iter().map(|head| head.len());
        (self.len, self.occupied) =
            lens.fold((0, 0), |(sum, occupied), len| (sum + len, occupied + usize::from(len > 0)));
    }

    /// The slot of `key`, which is added if it is new.
    #[inline]
    pub(super) fn slot(&mut self, key: &[Id]) -> usize {
        if self.direct {
            if own_slot(key) >= self.slots() {
                return self.add_direct_slot(key);
            }
            return own_slot(key);
        }
        let slot = self.keys.number_any(key);
        if slot == self.slots() {
            self.sets.heads.push(Head::default());
            if slot >= 16 && slot.is_power_of_two() && self.become_direct_if_dense() {
                return own_slot(key);
            }
        }
        slot
    }

    fn add_direct_slot(&mut self, key: &[Id]) -> usize {
        // It takes more to stop being direct than to start, so that a table does not go to and fro.
        if own_slot(key)
            <= 1024
                + if self.is_passing {
                    24 * self.occupied
                } else {
                    4 * affordable_slots(self.occupied)
                }
        {
            self.sets.grow_to(own_slot(key) + 1);
            return own_slot(key);
        }
        self.become_numbered();
        self.slot(key)
    }

    /// Numbers the keys of a direct table that has too few of them. A scan would cost all its slots.
    pub(super) fn become_numbered_if_sparse(&mut self) {
        if self.direct && self.width() == 1 && self.slots() > affordable_slots(self.occupied) {
            self.become_numbered();
        }
    }

    fn become_numbered(&mut self) {
        self.keys.reserve(self.occupied);
        for (own, head) in mem::take(&mut self.sets.heads).into_iter().enumerate() {
            if head.info != 0 {
                self.keys.number(&[own as Id][..self.width()]);
                self.sets.heads.push(head);
            }
        }
        self.direct = false;
    }

    fn become_direct_if_dense(&mut self) -> bool {
        if self.direct || self.width() != 1 {
            return false;
        }
        let Some(&greatest) = self.keys.rows().iter().max() else { return false };
        let keys = self.keys.len();
        if greatest as usize >= if self.is_passing { 6 * keys } else { affordable_slots(keys) } {
            return false;
        }
        let mut heads = vec![Head::default(); greatest as usize + 1];
        for (&key, &head) in self.keys.rows().iter().zip(&self.sets.heads) {
            heads[key as usize] = head;
        }
        self.sets.heads = heads;
        (self.keys, self.direct) = (Numbering::new(1), true);
        true
    }
}

#[inline]
fn own_slot(key: &[Id]) -> usize {
    key.first().map_or(0, |&id| id as usize)
}

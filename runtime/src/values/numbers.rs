//! Dense ids for numbers.

use super::table::{Key, Table, next_id};
use crate::memory::prefetch;
use crate::storage::Id;

/// The window takes in a range when at least one in this many of its numbers occurs.
const SPARSEST: usize = 8;

/// Numbers distinct keys in order of arrival.
#[derive(Clone, Default)]
pub(crate) struct Numbers<K> {
    keys: Vec<K>,
    /// For each number around zero, its id plus one, or zero. Keys outside are in `table`.
    window: Vec<Id>,
    /// How many negative numbers the window starts with.
    negatives: usize,
    table: Table<K>,
}

impl<K: Key> Numbers<K> {
    /// How many numbers there are.
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether most numbers are in the hash table.
    pub fn is_scattered(&self) -> bool {
        self.table.len() * 2 > self.keys.len()
    }

    /// Starts to load the numbers that have these `ids`.
    pub fn prefetch_values(&self, ids: &[Id]) {
        ids.iter().filter_map(|&id| self.keys.get(id as usize)).for_each(prefetch);
    }

    /// The bits of the number that has `id`.
    #[inline]
    pub fn bits(&self, id: Id) -> Option<u128> {
        self.keys.get(id as usize).map(|&key| key.into())
    }

    /// The id of the number that has `bits`.
    #[inline(always)]
    pub fn find(&self, bits: u128) -> Option<Id> {
        let key = K::truncate(bits);
        match self.place_in_window(key) {
            Some(place) => self.window[place].checked_sub(1),
            None => self.table.find(key),
        }
    }

    /// The id of the number that has `bits`; a new number gets the next one.
    #[inline(always)]
    pub fn id(&mut self, bits: u128) -> Id {
        self.find(bits).unwrap_or_else(|| self.push(K::truncate(bits)))
    }

    /// Like [`find`](Self::find), but in one read of memory, so that it misses a few numbers.
    #[inline(always)]
    pub fn glance(&self, bits: u128) -> Option<Id> {
        let key = K::truncate(bits);
        match self.place_in_window(key) {
            Some(place) => self.window[place].checked_sub(1),
            None => self.table.find_at_home(key),
        }
    }

    /// Starts to load what the first `reads` of a search for the number with `bits` will need.
    #[inline(always)]
    pub fn prefetch(&self, bits: u128, reads: usize) {
        let key = K::truncate(bits);
        match self.place_in_window(key) {
            Some(place) => prefetch(&self.window[place]),
            None => self.table.prefetch(key, reads),
        }
    }

    fn push(&mut self, key: K) -> Id {
        if self.table.is_full() && self.place_in_window(key).is_none() {
            self.widen_window();
        }
        let id = next_id(self.keys.len());
        self.keys.push(key);
        self.file(key, id);
        id
    }

    #[inline]
    fn file(&mut self, key: K, id: Id) {
        match self.place_in_window(key) {
            Some(place) => self.window[place] = id + 1,
            None => self.table.insert(key, id),
        }
    }

    #[inline]
    fn place_in_window(&self, key: K) -> Option<usize> {
        let place = key.signed()?.cast_unsigned().wrapping_add(self.negatives as u64);
        (place < self.window.len() as u64).then_some(place as usize)
    }

    /// Moves keys from the table to the window, if a wider one would be dense enough.
    #[cold]
    fn widen_window(&mut self) {
        // On each side of zero, how many keys in the table need so many bits.
        let (mut below, mut above) = ([0; 64], [0; 64]);
        for number in self.table.entries().filter_map(|(key, _)| key.signed()) {
            let (side, distance) =
                if number < 0 { (&mut below, !number) } else { (&mut above, number) };
            side[(64 - distance.leading_zeros()) as usize] += 1;
        }
        let inside = self.keys.len() - self.table.len();
        let negatives = dense_extent(&below, inside).max(self.negatives);
        let others = dense_extent(&above, inside).max(self.window.len() - self.negatives);
        if negatives + others == self.window.len() {
            return;
        }
        let mut window = vec![0; negatives + others];
        window[negatives - self.negatives..][..self.window.len()].copy_from_slice(&self.window);
        (self.window, self.negatives) = (window, negatives);

        let old = std::mem::take(&mut self.table);
        let outside = old.entries().filter(|&(key, _)| self.place_in_window(key).is_none());
        self.table = Table::with_capacity(outside.count() * 2);
        old.entries().for_each(|(key, id)| self.file(key, id));
    }
}

/// The widest range from zero that is dense enough, given how many keys need so many bits.
fn dense_extent(counts: &[usize], mut covered: usize) -> usize {
    let mut extent = 0;
    for (bits, &count) in counts[..30].iter().enumerate() {
        covered += count;
        if count > 0 && covered >= (1 << bits) / SPARSEST {
            extent = 1 << bits;
        }
    }
    extent
}

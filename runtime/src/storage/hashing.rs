//! A hash table of the numbers of rows that are kept elsewhere.

use std::ops::Range;

use super::Id;
use super::numbering::AHEAD;
use crate::memory::{on_huge_pages, prefetch};
use crate::{stress, threads};

/// This many entries no longer stay in the nearest caches.
const UNCACHED: usize = 1 << 14;
/// Threads sort so many new entries by where they go, before they fill them in.
const SORTED_AT_ONCE: usize = 1 << 17;
/// A small index has up to this many more entries than it needs.
const SPARE: usize = 1 << 16;

/// Open addressing over a power of two. An entry is zero, or a row's number plus one in its low
/// bits under some of the row's hash, which spares most comparisons.
#[derive(Clone, Debug, Default)]
pub(super) struct HashIndex {
    entries: Vec<u32>,
    /// The bits of an entry that hold the number.
    number_bits: u32,
    /// How many more entries it takes before it is too full.
    room: usize,
}

/// Where a row that was not found belongs.
pub(super) struct Vacancy {
    at: usize,
    tag: u32,
}

impl HashIndex {
    /// The number for which `is_match` holds, of those that `row` may have.
    #[inline(always)]
    pub(super) fn search(
        &self,
        row: &[Id],
        is_match: impl Fn(usize) -> bool,
    ) -> Result<usize, Vacancy> {
        let Vacancy { mut at, tag } = self.home(row);
        let mask = self.entries.len() - 1;
        loop {
            let entry = self.entries[at];
            if entry == 0 {
                return Err(Vacancy { at, tag });
            }
            if entry ^ tag <= self.number_bits && is_match((entry ^ tag) as usize - 1) {
                return Ok((entry ^ tag) as usize - 1);
            }
            at = (at + 1) & mask;
        }
    }

    /// Enters `number`, and tells whether there is room for another.
    #[inline]
    pub(super) fn fill(&mut self, Vacancy { at, tag }: Vacancy, number: usize) -> bool {
        self.entries[at] = tag | (number as u32 + 1);
        self.room -= 1;
        self.room > 0
    }

    #[inline]
    pub(super) fn prefetch(&self, row: &[Id]) {
        if self.entries.len() >= UNCACHED {
            prefetch(&self.entries[hash(row) as usize & (self.entries.len() - 1)]);
        }
    }

    /// The number that `row` most likely has, found without a look at any row.
    #[inline]
    pub(super) fn guess(&self, row: &[Id]) -> Option<usize> {
        self.search(row, |_| true).ok()
    }

    /// Whether it will still have room after so many `more` entries.
    pub(super) fn has_room_for(&self, more: usize) -> bool {
        more < self.room
    }

    /// Starts afresh, with room for `expected` entries, none of them above `limit`.
    pub(super) fn reset(&mut self, expected: usize, limit: usize) {
        // Each collision is a mispredicted branch, so an index that is small anyway is kept sparse.
        let spare = expected.div_ceil(3).max((2 * expected).min(SPARE));
        let size = (expected + spare).max(16).next_power_of_two();
        self.number_bits = u32::try_from((limit + 1).next_power_of_two() - 1)
            .expect("an index holds at most 2^31 keys");
        self.room = size * 3 / 4;
        if size <= self.entries.capacity() {
            self.entries.clear();
            self.entries.resize(size, 0);
        } else {
            // The old entries go first, so that both never take memory at once.
            self.entries = Vec::new();
            self.entries = on_huge_pages(size);
        }
    }

    /// Enters `numbers`, whose rows are new.
    pub(super) fn fill_each<'a>(
        &mut self,
        numbers: impl Iterator<Item = usize> + Clone,
        row: impl Fn(usize) -> &'a [Id],
    ) {
        let mut ahead = numbers.clone().skip(AHEAD);
        for number in numbers {
            ahead.next().inspect(|&number| self.prefetch(row(number)));
            if let Err(vacancy) = self.search(row(number), |_| false) {
                self.fill(vacancy, number);
            }
        }
    }

    /// The same, and on several threads if there are many. Each fills one stretch of the entries.
    pub(super) fn fill_all<'a>(
        &mut self,
        numbers: Range<usize>,
        row: impl Fn(usize) -> &'a [Id] + Sync,
    ) {
        let is_large = numbers.len() >= UNCACHED || stress().is_some();
        if !is_large || threads::available() == 1 {
            return self.fill_each(numbers, row);
        }
        let stretch = (self.entries.len() / threads::available().next_power_of_two()).max(1);
        for start in numbers.clone().step_by(SORTED_AT_ONCE) {
            let block = start..numbers.end.min(start + SORTED_AT_ONCE);
            let shares = block.clone().step_by(block.len().div_ceil(threads::available()));
            let share =
                |from| from..block.end.min(from + block.len().div_ceil(threads::available()));
            let mut sorted = Vec::from_iter(shares.map(|from| (share(from), Vec::new())));
            threads::for_each(&mut sorted, |(numbers, by_stretch)| {
                by_stretch.resize(self.entries.len() / stretch, Vec::new());
                for number in numbers {
                    let Vacancy { at, tag } = self.home(row(number));
                    by_stretch[at / stretch]
                        .push([(at % stretch) as u32, tag | (number as u32 + 1)]);
                }
            });
            let stretches = self.entries.chunks_mut(stretch).enumerate();
            let mut tasks =
                Vec::from_iter(stretches.map(|(own, entries)| (own, entries, Vec::new())));
            threads::for_each(&mut tasks, |(own, entries, overflow)| {
                sorted.iter().for_each(|(_, all)| fill_stretch(entries, &all[*own], overflow));
            });
            let overflow = Vec::from_iter(tasks.into_iter().flat_map(|(_, _, overflow)| overflow));
            self.room -= block.len() - overflow.len();
            let number_bits = self.number_bits;
            self.fill_each(overflow.iter().map(|entry| (entry & number_bits) as usize - 1), &row);
        }
    }

    /// Where the search for `row` starts.
    #[inline(always)]
    fn home(&self, row: &[Id]) -> Vacancy {
        let hash = hash(row);
        let tag = (hash >> 32) as u32 & !self.number_bits;
        Vacancy { at: hash as usize & (self.entries.len() - 1), tag }
    }

    /// Drops `number`, and gives it to the row that has `last`.
    pub(super) fn swap_remove<'a>(
        &mut self,
        number: usize,
        last: usize,
        row: impl Fn(usize) -> &'a [Id],
    ) {
        let (mask, bits) = (self.entries.len() - 1, self.number_bits);
        let home = |number| hash(row(number)) as usize & mask;
        let position = |entries: &[u32], number| {
            let mut places = (home(number)..).map(|at| at & mask);
            places
                .find(|&at| (entries[at] & bits) as usize == number + 1)
                .expect("the search has no end")
        };
        // Entries that had probed past the hole move up into it.
        let mut hole = position(&self.entries, number);
        let mut at = (hole + 1) & mask;
        while self.entries[at] != 0 {
            let from_home = at.wrapping_sub(home((self.entries[at] & bits) as usize - 1)) & mask;
            if from_home >= at.wrapping_sub(hole) & mask {
                (self.entries[hole], hole) = (self.entries[at], at);
            }
            at = (at + 1) & mask;
        }
        self.entries[hole] = 0;
        self.room += 1;
        if number != last {
            let at = position(&self.entries, last);
            self.entries[at] = self.entries[at] & !bits | (number as u32 + 1);
        }
    }
}

/// Puts each entry into the first vacancy from its home on, or else into `overflow`.
fn fill_stretch(entries: &mut [u32], homes_and_entries: &[[u32; 2]], overflow: &mut Vec<u32>) {
    for (position, &[home, entry]) in homes_and_entries.iter().enumerate() {
        homes_and_entries
            .get(position + AHEAD)
            .inspect(|[home, _]| prefetch(&entries[*home as usize]));
        match entries[home as usize..].iter_mut().find(|vacancy| **vacancy == 0) {
            Some(vacancy) => *vacancy = entry,
            None => overflow.push(entry),
        }
    }
}

#[inline(always)]
fn hash(row: &[Id]) -> u64 {
    hash_each(row.iter().copied())
}

#[inline(always)]
pub(super) fn hash_each(ids: impl Iterator<Item = Id>) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = ids.fold(0, |sum: u64, id| (sum ^ u64::from(id)).wrapping_mul(ODD).rotate_left(32));
    let wide = u128::from(mixed) * u128::from(ODD);
    wide as u64 ^ (wide >> 64) as u64
}

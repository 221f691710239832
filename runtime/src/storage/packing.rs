//! Packing the sets of an arena from pairs of a slot and an id, in the memory of those pairs.
//!
//! This is a counting sort by slot, which is only quick while its counters stay in the cache. So the
//! pairs are first partitioned around their median slot, as in quicksort, until each *region* is small
//! enough and every thread has one. A region's lists then take the place of its pairs, and at the end
//! all lists are moved together.

use std::ops::Range;

use super::arena::{Head, pack_dense};
use super::bits::{self, Bits, bit_of, is_dense, word_of};
use super::set::window_of;
use super::{Arena, Id, Set};
use crate::threads;

/// Fewer pairs than this are not worth a second thread.
const PARALLEL: usize = 1 << 15;
/// The counters of so many slots stay in the cache.
const CACHED_SLOTS: usize = 1 << 15;
/// From this many ids on, a set that will be a bitmap is not sorted first.
const MARKED: usize = 32;

/// A slot, and an id for its set.
type Pair = [Id; 2];

impl Arena {
    /// An arena of `slots` sets that hold the ids of `pairs`, which lie end to end and may repeat.
    pub(crate) fn from_pairs(mut pairs: Vec<Id>, slots: usize) -> Self {
        assert!(u32::try_from(pairs.len() / 2).is_ok(), "at most 2^32 tuples are loaded at once");
        let mut arena = Self::default();
        arena.grow_to(slots);
        let whole =
            Region { heads: &mut arena.heads, pairs: pairs.as_chunks_mut().0, slot: 0, at: 0 };
        let workers = threads::available();
        if whole.is_packed_whole(workers) {
            Pools { lists: arena.lists, bitmaps: arena.bitmaps } =
                pack_sets(whole.heads, whole.pairs, 0);
        } else {
            let parts = whole.pack(workers);
            arena.lists = pairs;
            arena.join_parts(parts);
        }
        arena.lists.shrink_to_fit();
        arena
    }

    /// Closes the gaps between the lists of `parts`, and tells their heads where their sets are.
    fn join_parts(&mut self, parts: Vec<Part>) {
        let mut end = 0;
        self.bitmaps.reserve_exact(parts.iter().map(|part| part.bitmaps.len()).sum());
        for Part { slots, lists, bitmaps } in parts {
            let first_word = u32::try_from(self.bitmaps.len() + bitmaps.len())
                .map(|words| words - bitmaps.len() as u32)
                .expect("an index holds at most 2^32 words");
            for head in &mut self.heads[slots] {
                let offset = if head.is_bits() { first_word } else { end as u32 };
                head.at += if head.info > 1 { offset } else { 0 };
            }
            self.lists.copy_within(lists.clone(), end);
            end += lists.len();
            self.bitmaps.extend(bitmaps);
        }
        self.lists.truncate(end);
    }
}

/// A run of slots, and all their pairs.
struct Region<'a> {
    heads: &'a mut [Head],
    pairs: &'a mut [Pair],
    /// The slot of `heads[0]`.
    slot: usize,
    /// The position of `pairs[0]` among all pairs.
    at: usize,
}

/// A region that is packed. Its heads count from the start of its own lists and bitmaps.
struct Part {
    slots: Range<usize>,
    /// Where its lists are, among the ids of all pairs.
    lists: Range<usize>,
    bitmaps: Vec<u64>,
}

impl Region<'_> {
    fn is_packed_whole(&self, workers: usize) -> bool {
        let is_cached = self.heads.len() <= CACHED_SLOTS || self.pairs.len() <= 4 * CACHED_SLOTS;
        (workers == 1 || self.pairs.len() < PARALLEL) && (is_cached || is_grouped(self.pairs))
    }

    fn pack(self, workers: usize) -> Vec<Part> {
        if self.is_packed_whole(workers) {
            let Self { heads, pairs, slot, at } = self;
            let slots = slot..slot + heads.len();
            let Pools { lists, bitmaps } = pack_sets(heads, pairs, slot);
            pairs.as_flattened_mut()[..lists.len()].copy_from_slice(&lists);
            return vec![Part { slots, lists: 2 * at..2 * at + lists.len(), bitmaps }];
        }
        let pivot = (median_slot(self.pairs) as usize).max(self.slot + 1);
        let cut = partition(self.pairs, pivot, workers);
        let (low_heads, high_heads) = self.heads.split_at_mut(pivot - self.slot);
        let (low_pairs, high_pairs) = self.pairs.split_at_mut(cut);
        let low = Region { heads: low_heads, pairs: low_pairs, ..self };
        let high = Region { heads: high_heads, pairs: high_pairs, slot: pivot, at: self.at + cut };
        let (mut parts, more) =
            threads::join(|| low.pack((workers / 2).max(1)), || high.pack(workers - workers / 2));
        parts.extend(more);
        parts
    }
}

/// What the heads of a region refer to.
struct Pools {
    lists: Vec<Id>,
    bitmaps: Vec<u64>,
}

/// Gives `heads`, whose slots start at `first`, the sets of their `pairs`.
fn pack_sets(heads: &mut [Head], pairs: &[Pair], first: usize) -> Pools {
    pairs.iter().for_each(|&[slot, _]| heads[slot as usize - first].info += 1);
    let mut start = 0;
    for head in heads.iter_mut() {
        head.at = start;
        start += head.info;
    }
    let mut lists = vec![0; pairs.len()];
    for &[slot, id] in pairs {
        let head = &mut heads[slot as usize - first];
        lists[head.at as usize] = id;
        head.at += 1;
    }

    let mut bitmaps = Vec::new();
    let mut words = Vec::new();
    let mut end = 0;
    for head in heads {
        let unsorted = (head.at - head.info) as usize..head.at as usize;
        if head.info <= 1 {
            // Empty and single sets often alternate, so no branch tells them apart.
            head.at = lists.get(unsorted.start).map_or(0, |&id| id * head.info);
            continue;
        }
        if let Some(packed) = pack_unsorted(&lists[unsorted.clone()], &mut words, &mut bitmaps) {
            *head = packed;
            continue;
        }
        sort_ids(&mut lists[unsorted.clone()]);
        let start = end;
        let mut last = None;
        for from in unsorted {
            let id = lists[from];
            lists[end] = id;
            end += usize::from(last.replace(id) != Some(id));
        }
        let packed = match lists[start..end] {
            [id] => Some(Head { at: id, info: 1 }),
            ref ids => pack_dense(&mut bitmaps, Set::Sorted(ids)),
        };
        *head = packed.unwrap_or_else(|| Head::new(0, start, end - start));
        if packed.is_some() {
            end = start;
        }
    }
    lists.truncate(end);
    Pools { lists, bitmaps }
}

/// Adds the set of `ids` to `bitmaps`, if they are many and dense. It is put together in `words`.
#[inline]
fn pack_unsorted(ids: &[Id], words: &mut Vec<u64>, bitmaps: &mut Vec<u64>) -> Option<Head> {
    let window = (ids.len() >= MARKED).then(|| window_of(ids))?;
    if !is_dense(ids.len(), window.len()) {
        return None;
    }
    words.clear();
    words.resize(window.len(), 0);
    ids.iter().for_each(|&id| words[word_of(id) - window.start] |= bit_of(id));
    pack_dense(bitmaps, Set::Bits(Bits::trimmed(words, window.start, bits::count(words))))
}

/// Sorts `ids`. A few go through a sorting network, which has no branch to mispredict.
#[inline]
fn sort_ids(ids: &mut [Id]) {
    match ids {
        [a, b] => [*a, *b] = [Id::min(*a, *b), Id::max(*a, *b)],
        _ if ids.len() <= 8 => {
            let last = ids.len() - 1;
            let padding = |at| Id::from(at > last).wrapping_neg();
            let sorted = sort_eight(std::array::from_fn(|at| ids[at.min(last)] | padding(at)));
            // Backwards, so that the last id is written over the padding that lands on it.
            (0..8).rev().for_each(|at| ids[at.min(last)] = sorted[at]);
        }
        _ => ids.sort_unstable(),
    }
}

/// Batcher's odd-even merge sort, a layer at a time.
#[inline(always)]
fn sort_eight(mut ids: [Id; 8]) -> [Id; 8] {
    #[inline(always)]
    fn order<const N: usize>(ids: &mut [Id; 8], pairs: [[usize; 2]; N]) {
        for [a, b] in pairs {
            [ids[a], ids[b]] = [ids[a].min(ids[b]), ids[a].max(ids[b])];
        }
    }
    order(&mut ids, [[0, 1], [2, 3], [4, 5], [6, 7]]);
    order(&mut ids, [[0, 2], [1, 3], [4, 6], [5, 7]]);
    order(&mut ids, [[1, 2], [5, 6]]);
    order(&mut ids, [[0, 4], [1, 5], [2, 6], [3, 7]]);
    order(&mut ids, [[2, 4], [3, 5]]);
    order(&mut ids, [[1, 2], [3, 4], [5, 6]]);
    ids
}

/// Whether the pairs seem to come with near slots together, as from a sorted file.
fn is_grouped(pairs: &[Pair]) -> bool {
    let neighbours = pairs.windows(2).step_by(pairs.len() / 64 + 1);
    let jumps = neighbours.filter(|two| two[0][0].abs_diff(two[1][0]) as usize > CACHED_SLOTS / 8);
    jumps.count() < 8
}

fn median_slot(pairs: &[Pair]) -> Id {
    let sampled = pairs.iter().step_by(pairs.len().div_ceil(1024));
    let mut sample = Vec::from_iter(sampled.map(|&[slot, _]| slot));
    let middle = sample.len() / 2;
    *sample.select_nth_unstable(middle).1
}

/// Moves the pairs whose slot is below `pivot` to the front, and counts them.
fn partition(pairs: &mut [Pair], pivot: usize, workers: usize) -> usize {
    let is_low = |pair: &Pair| (pair[0] as usize) < pivot;
    if workers == 1 || pairs.len() < PARALLEL {
        let start = pairs.iter().take_while(|pair| is_low(pair)).count();
        let end = pairs.iter().rposition(is_low).map_or(0, |last| last + 1);
        let mut low = start;
        for index in start..end {
            let step = usize::from(is_low(&pairs[index]));
            pairs.swap(low, index);
            low += step;
        }
        return low;
    }
    let (left, right) = pairs.split_at_mut(pairs.len() / workers * (workers / 2));
    let (left_low, right_low) = threads::join(
        || partition(left, pivot, workers / 2),
        || partition(right, pivot, workers - workers / 2),
    );
    let moved = right_low.min(left.len() - left_low);
    left[left_low..][..moved].swap_with_slice(&mut right[right_low - moved..right_low]);
    left_low + right_low
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{Arena, Id};
    use crate::threads::with_threads;

    #[test]
    fn each_slot_gets_the_set_of_its_pairs() {
        for seed in 0..40 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let count = if seed < 6 { 140_000 } else { rng.usize(..2000) };
            let slots = [1, 50, 1 + count as Id / 3][seed as usize % 3];
            let ids = [3, 2000, Id::MAX][rng.usize(..3)];
            let mut pair = || [rng.u32(..slots) >> rng.u32(..3).pow(3), Id::MAX - rng.u32(..ids)];
            let mut pairs = Vec::from_iter((0..count).map(|_| pair()));
            if rng.u8(..3) == 0 {
                pairs.sort_by_key(|&[slot, _]| slot);
            }
            let threads = Some(1 + seed as usize / 3 % 2 * 2);
            let arena = with_threads(threads, || Arena::from_pairs(pairs.concat(), slots as usize));
            let sets = (0..slots).map(|slot| (slot, arena.get(slot as usize)));
            let found = sets.flat_map(|(slot, set)| set.iter().map(move |id| [slot, id]));
            let expected = BTreeSet::from_iter(pairs);
            assert_eq!(arena.total_len(), expected.len(), "seed {seed}");
            assert!(found.eq(expected), "seed {seed}");
        }
    }
}

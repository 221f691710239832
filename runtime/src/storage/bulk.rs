//! Building a table from many tuples at once, by counting rather than inserting.

use super::arena::{Head, pack_dense};
use super::numbering::AHEAD;
use super::table::affordable_slots;
use super::{Arena, Id, Numbering, Set, Table};
use crate::threads;

/// Fewer pairs than this are not worth a second thread.
const PARALLEL: usize = 1 << 16;
/// Pairs for more slots than this are first split by slot, so that each part is built in the cache.
const CACHED_SLOTS: usize = 1 << 15;
/// A table is turned around this many tuples at a time, which bounds the memory needed.
const BATCH: usize = 1 << 20;

/// A slot, and an id for its set.
pub(crate) type Pair = [Id; 2];

impl Table {
    /// The table of `rows`, laid end to end, in which the sets hold `set_column`.
    pub(crate) fn from_rows(mut rows: Vec<Id>, arity: usize, set_column: usize) -> Self {
        let len = rows.len() / arity;
        let mut table = Self::new(arity - 1);
        if arity == 1 {
            rows.sort_unstable();
            rows.dedup();
            table.unite(&[], Set::Sorted(&rows));
            return table;
        }
        let mut slots = usize::MAX;
        if arity == 2 {
            let pairs = rows.as_chunks_mut::<2>().0;
            if set_column == 0 {
                pairs.iter_mut().for_each(|pair| pair.swap(0, 1));
            }
            slots = pairs.iter().map(|&[key, _]| key as usize + 1).max().unwrap_or(0);
            table.direct = slots <= affordable_slots(len);
        }
        if !table.direct {
            let set_column = if arity == 2 { 1 } else { set_column };
            table.keys = number_keys(&mut rows, arity, set_column);
            slots = table.keys.len();
        }
        table.sets = Arena::from_pairs(rows.as_chunks_mut().0, slots);
        table.recount();
        table.become_numbered_if_sparse();
        table
    }

    /// The same tuples with column `to` in the sets, where this table has column `from`.
    pub(crate) fn turned(&self, from: usize, to: usize) -> Self {
        let (arity, mut tuples) = (self.width() + 1, self.tuples(from));
        // Batches would only add work where the result is as large as the rows themselves.
        let batch = BATCH.max(8 * self.occupied);
        let mut turned = Self::new(self.width());
        for start in (0..self.len).step_by(batch) {
            let part = Self::from_rows(tuples.take_rows(batch.min(self.len - start)), arity, to);
            if start == 0 { turned = part } else { turned.absorb(&part) }
        }
        turned.sets.settle();
        turned
    }
}

/// Numbers the keys of `rows`, and turns each row into a [`Pair`] in place.
fn number_keys(rows: &mut Vec<Id>, arity: usize, set_column: usize) -> Numbering {
    let len = rows.len() / arity;
    let mut keys = Numbering::new(arity - 1);

    rows.chunks_exact_mut(arity).for_each(|row| {
        (set_column + 1..arity).for_each(|column| row.swap(column - 1, column));
    });
    for index in 0..len {
        if index + AHEAD < len {
            keys.prefetch(&rows[(index + AHEAD) * arity..][..arity - 1]);
        }
        let row = &rows[index * arity..][..arity];
        let id = row[arity - 1];
        let slot = keys.number_any(&row[..arity - 1]);
        (rows[2 * index], rows[2 * index + 1]) = (slot as Id, id);
        // The rows so far tell how many keys there will be, which saves growing in many steps.
        if index == len / 8 && keys.len() * 4 > index * 3 {
            keys.reserve(7 * keys.len());
        }
    }
    rows.truncate(2 * len);
    rows.shrink_to_fit();
    keys
}

impl Arena {
    /// An arena of `slots` sets that hold the ids of `pairs`, which may repeat.
    pub(crate) fn from_pairs(pairs: &mut [Pair], slots: usize) -> Self {
        assert!(u32::try_from(pairs.len()).is_ok(), "at most 2^32 tuples are loaded at once");
        let mut arena = Self::default();
        arena.grow_to(slots);
        arena.lists = vec![0; pairs.len()];
        let whole = Region { heads: &mut arena.heads, lists: &mut arena.lists, slot: 0, at: 0 };
        let leftover = whole.fill(vec![pairs], threads::available());
        (arena.bitmaps, arena.garbage) = (leftover.bitmaps, leftover.garbage);
        arena.lists.truncate(leftover.end);
        arena.lists.shrink_to_fit();
        arena.collect_garbage();
        arena
    }
}

/// A run of slots, and the part of the list pool that their pairs would fill.
struct Region<'a> {
    heads: &'a mut [Head],
    lists: &'a mut [Id],
    /// The slot of `heads[0]`.
    slot: usize,
    /// The position of `lists[0]` in the pool.
    at: usize,
}

/// What filling a [`Region`] leaves besides its heads and lists.
struct Leftover {
    bitmaps: Vec<u64>,
    /// Where its lists end in the pool.
    end: usize,
    garbage: usize,
}

impl Region<'_> {
    fn fill(self, mut runs: Vec<&mut [Pair]>, workers: usize) -> Leftover {
        let is_cached = self.heads.len() <= CACHED_SLOTS || self.lists.len() <= 4 * CACHED_SLOTS;
        // Pairs that are grouped already are placed quicker than threads could share them out.
        if is_cached && (workers == 1 || self.lists.len() < PARALLEL)
            || self.heads.len() > CACHED_SLOTS && is_grouped(&runs)
        {
            return self.fill_alone(&runs);
        }
        let pivot = median_slot(&runs).max(self.slot as Id + 1);
        if let [_] = runs[..] {
            let run = runs.remove(0);
            runs = run.chunks_mut(run.len().div_ceil(workers)).collect();
        }
        let mut cuts: Vec<_> = runs.into_iter().map(|run| (run, 0)).collect();
        threads::for_each(&mut cuts, |(run, cut)| *cut = partition(run, pivot));
        let (low_runs, high_runs): (Vec<_>, Vec<_>) =
            cuts.into_iter().map(|(run, cut)| run.split_at_mut(cut)).unzip();

        let low_len = low_runs.iter().map(|run| run.len()).sum();
        let (low_heads, high_heads) = self.heads.split_at_mut(pivot as usize - self.slot);
        let (low_lists, high_lists) = self.lists.split_at_mut(low_len);
        let low = Region { heads: low_heads, lists: low_lists, ..self };
        let high_at = self.at + low_len;
        let high =
            Region { heads: high_heads, lists: high_lists, slot: pivot as usize, at: high_at };
        let (mut low, high) = threads::join(
            || low.fill(low_runs, (workers / 2).max(1)),
            || high.fill(high_runs, workers - workers / 2),
        );
        for head in high_heads.iter_mut().filter(|head| head.is_bits()) {
            head.at += low.bitmaps.len() as u32;
        }
        low.bitmaps.extend(high.bitmaps);
        let garbage = low.garbage + high.garbage + (high_at - low.end);
        Leftover { bitmaps: low.bitmaps, end: high.end, garbage }
    }

    fn fill_alone(self, runs: &[&mut [Pair]]) -> Leftover {
        let Self { heads, lists, slot: first, at: offset } = self;
        let pairs = || runs.iter().flat_map(|run| run.iter());
        pairs().for_each(|&[slot, _]| heads[slot as usize - first].info += 1);
        let mut start = 0;
        for head in heads.iter_mut() {
            head.at = start;
            start += head.info;
        }
        pairs().for_each(|&[slot, id]| {
            let head = &mut heads[slot as usize - first];
            lists[head.at as usize] = id;
            head.at += 1;
        });

        let (mut bitmaps, mut end) = (Vec::new(), 0);
        for head in heads {
            let unsorted = (head.at - head.info) as usize..head.at as usize;
            lists[unsorted.clone()].sort_unstable();
            let start = end;
            for from in unsorted {
                let is_new = end == start || lists[end - 1] != lists[from];
                lists[end] = lists[from];
                end += usize::from(is_new);
            }
            let packed = match lists[start..end] {
                [] => Some(Head::default()),
                [id] => Some(Head { at: id, info: 1 }),
                ref ids => pack_dense(&mut bitmaps, Set::Sorted(ids)),
            };
            *head = packed.unwrap_or_else(|| Head::new(0, offset + start, end - start));
            if packed.is_some() {
                end = start;
            }
        }
        Leftover { bitmaps, end: offset + end, garbage: 0 }
    }
}

/// Whether the pairs seem to come with near slots together, as from a sorted file.
fn is_grouped(runs: &[&mut [Pair]]) -> bool {
    let neighbours = runs.iter().flat_map(|run| run.windows(2).step_by(run.len() / 64 + 1));
    neighbours.filter(|pairs| pairs[0][0].abs_diff(pairs[1][0]) as usize > CACHED_SLOTS / 8).count()
        < 8
}

fn median_slot(runs: &[&mut [Pair]]) -> Id {
    let step = runs.iter().map(|run| run.len()).sum::<usize>().div_ceil(1024);
    let mut sample: Vec<Id> =
        runs.iter().flat_map(|run| run.iter().step_by(step)).map(|&[slot, _]| slot).collect();
    let middle = sample.len() / 2;
    *sample.select_nth_unstable(middle).1
}

/// Moves the pairs whose slot is below `pivot` to the front, and counts them.
fn partition(pairs: &mut [Pair], pivot: Id) -> usize {
    let mut low = 0;
    for index in 0..pairs.len() {
        let is_low = pairs[index][0] < pivot;
        pairs.swap(low, index);
        low += usize::from(is_low);
    }
    low
}

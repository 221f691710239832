//! Merges one table into another on several threads.
//!
//! The keys that are to be added are partitioned among the threads. Each finds its keys in the table,
//! which no one changes meanwhile, and writes their new sets into an arena of its own. Sets that grow
//! in place are partitioned by where they are, and new keys by where they go in the hash index. That
//! leaves one thread only to append the arenas, and to point the slots at their new sets.

use std::mem;
use std::ops::Range;

use super::arena::Head;
use super::growing::GrowingSet;
use super::table::BATCH;
use super::{Arena, Id, Set, Table};
use crate::threads;

/// What one thread has worked out for its keys.
#[derive(Default)]
struct Part {
    /// The slots of those keys, in the table that is added.
    range: Range<usize>,
    /// Each set replaces that in one of the `changed` slots.
    changed_sets: Arena,
    changed: Vec<usize>,
    /// Each set belongs to one of the `new_keys`, which are laid end to end.
    new_sets: Arena,
    new_keys: Vec<Id>,
    growths: Vec<Growth>,
}

/// A set that grows in place.
#[derive(Clone, Copy)]
struct Growth {
    /// Its position among the growing sets.
    at: usize,
    slot: usize,
    /// The slot of what it gains, in the table that is added.
    source: usize,
    /// Its length afterwards.
    len: usize,
}

impl Table {
    /// [`absorb`](Self::absorb), in so many `parts`.
    pub(super) fn absorb_in_parts(&mut self, other: &Self, parts: usize) {
        let bound = |part: usize| other.slots() * part / parts;
        let part = |number| Part { range: bound(number)..bound(number + 1), ..Part::default() };
        let mut parts = Vec::from_iter((0..parts).map(part));
        threads::for_each(&mut parts, |part| part.prepare(self, other));

        let mut growths =
            Vec::from_iter(parts.iter_mut().flat_map(|it| mem::take(&mut it.growths)));
        grow(&mut self.sets.growing, &mut growths, other, parts.len());
        for Growth { at, slot, len, .. } in growths {
            self.len += len - self.sets.heads[slot].len();
            self.sets.heads[slot] = Head::new(Head::GROWING, at, len);
        }
        for Part { changed_sets, changed, .. } in &mut parts {
            for (head, &slot) in
                self.sets.append(mem::take(changed_sets)).into_iter().zip(&*changed)
            {
                self.sets.release(slot);
                self.set_head(slot, head);
            }
        }
        // These come last, as a new key can renumber the slots of a table with one-column keys.
        for Part { new_sets, new_keys, .. } in parts {
            self.add_keys(&new_keys, new_sets);
        }
        self.sets.collect_garbage();
    }

    /// Adds `keys`, which are new and laid end to end, with their `sets`.
    fn add_keys(&mut self, keys: &[Id], sets: Arena) {
        let width = self.width();
        let heads = self.sets.append(sets);
        if width > 1 {
            self.keys.extend_distinct(keys);
            self.len += heads.iter().map(|head| head.len()).sum::<usize>();
            self.occupied += heads.len();
            return self.sets.heads.extend(heads);
        }
        for (number, head) in heads.into_iter().enumerate() {
            let slot = self.slot(&keys[number * width..][..width]);
            self.set_head(slot, head);
        }
    }

    /// Gives `slot` a set that is no smaller than the one that it had.
    fn set_head(&mut self, slot: usize, head: Head) {
        let before = mem::replace(&mut self.sets.heads[slot], head).len();
        self.len += head.len() - before;
        self.occupied += usize::from(before == 0);
    }
}

impl Part {
    fn prepare(&mut self, table: &Table, other: &Table) {
        for source in self.range.clone() {
            if !other.direct && (source - self.range.start).is_multiple_of(BATCH) {
                let batch = source..self.range.end.min(source + BATCH);
                table.prefetch_all(batch.map(|slot| other.keys.row(slot)));
            }
            let Some(added) = other.at(source) else { continue };
            let own = &mut [0];
            let key = other.key_at(source, own);
            let Some(slot) = table.find_slot(key).filter(|&slot| slot < table.slots()) else {
                self.new_keys.extend(key);
                self.new_sets.push(added.open());
                continue;
            };
            let head = table.sets.head(slot);
            if head.info >= Head::GROWING {
                self.growths.push(Growth { at: head.at as usize, slot, source, len: 0 });
            } else {
                self.unite(slot, table.sets.get(slot), added.open());
            }
        }
    }

    fn unite(&mut self, slot: usize, current: Set<'_>, added: Set<'_>) {
        if current.is_empty() {
            self.changed_sets.push(added);
        } else if current.includes(added) {
            return;
        } else {
            self.changed_sets.push(current);
            self.changed_sets.unite(self.changed.len(), added);
        }
        self.changed.push(slot);
    }
}

/// Carries out `growths` on the `sets`, in so many `parts`.
fn grow(mut sets: &mut [GrowingSet], growths: &mut [Growth], other: &Table, parts: usize) {
    growths.sort_unstable_by_key(|growth| growth.at);
    let size = growths.len().div_ceil(parts).max(1);
    let mut tasks = Vec::new();
    for growths in growths.chunks_mut(size).rev() {
        let first = growths[0].at;
        tasks.push((first, sets.split_off_mut(first..).expect("they are in order"), growths));
    }
    threads::for_each(&mut tasks, |(first, sets, growths)| {
        for growth in growths.iter_mut() {
            let set = &mut sets[growth.at - *first];
            set.unite(other.sets.get(growth.source));
            growth.len = set.as_set().len();
        }
    });
}

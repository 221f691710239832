//! Where one worker's results go.
//!
//! Each method takes the table of what is `known` already, and drops that.

use std::cell::Cell;
use std::mem;

use super::aggregates::Aggregates;
use super::propagation::Graph;
use super::stress;
use crate::storage::{Arena, BATCH, Buffer, Id, Set, Table, Union};

/// A list of up to this many ids waits for its key to be prefetched. A longer one is not worth copying.
const COPIED: usize = 16;
/// Single tuples are not grouped by key before the table has this many, and leaves the cache.
const FIRST_GROUPING: usize = 1 << 14;
/// How many ids of single tuples are grouped at once, at least. More are as the table grows, so
/// that a set is rewritten only a few times in all.
const GROUPED: usize = 1 << 17;
/// Grouping pays if it brings this many tuples together, on average.
const LEAST_GROUP: usize = 3;
/// Products are carried out once they have this many ids, which keeps them in the cache.
const PRODUCT_IDS: usize = 1 << 18;
/// Products with fewer keys than this between them are not worth sorting by key.
const FEW_KEYS: usize = 48;

#[derive(Default)]
pub(super) struct Sink {
    /// The new tuples. Complete only after a [`flush`](Self::flush).
    pub(super) table: Table,
    /// The links found so far, in a propagation.
    pub(super) graph: Graph,
    /// The next `autoinc()`. Joins that use it run on the first worker.
    pub(super) count: Cell<i64>,
    /// What aggregates have given in the current stratum.
    pub(super) aggregates: Aggregates,
    buffer: Buffer,
    batch: Batch,
    /// Many single tuples, each a key and then an id, so that a key's set can be changed once for all.
    ungrouped: Vec<Id>,
    /// Whether single tuples go there.
    is_grouping: bool,
    /// The size of the table when grouping last failed to pay.
    ungrouped_at: usize,
    products: Products,
}

/// A few keys with short lists, whose searches will be prefetched together.
#[derive(Default)]
struct Batch {
    /// Each key, and then its list.
    ids: Vec<Id>,
    /// Where each of those lists ends.
    ends: Vec<usize>,
}

impl Batch {
    fn entries(&self, width: usize) -> impl Iterator<Item = (&[Id], &[Id])> + Clone {
        let starts = [&0].into_iter().chain(&self.ends);
        starts.zip(&self.ends).map(move |(&start, &end)| self.ids[start..end].split_at(width))
    }
}

/// Sets that many keys are to get. Sorted by key, the sets of one key can meet in a union before
/// the tables are touched.
#[derive(Default)]
struct Products {
    sets: Arena,
    /// The lengths of those sets, added up.
    ids: usize,
    /// A key, then the slot of a set for it, and so on.
    pairs: Vec<Id>,
}

impl Sink {
    /// At least this many tuples will come of what it holds.
    pub(super) fn len(&self) -> usize {
        self.table.len() + self.graph.nodes()
    }

    #[inline]
    pub(super) fn insert(&mut self, known: &Table, key: &[Id], id: Id) {
        if !self.is_grouping {
            return self.insert_short(known, key, &[id]);
        }
        push_ids(&mut self.ungrouped, key);
        self.ungrouped.push(id);
        if self.ungrouped.len() >= GROUPED.max(self.table.len()) {
            self.insert_grouped(known);
        }
    }

    #[inline]
    pub(super) fn insert_all(&mut self, known: &Table, key: &[Id], set: Set<'_>) {
        match set {
            Set::Sorted(&[id]) => self.insert(known, key, id),
            Set::Sorted(ids) if ids.len() <= COPIED => self.insert_short(known, key, ids),
            _ => {
                self.table.prefetch(key);
                add_new(&mut self.table, &mut self.buffer, known, key, set);
            }
        }
    }

    #[inline(always)]
    fn insert_short(&mut self, known: &Table, key: &[Id], ids: &[Id]) {
        push_ids(&mut self.batch.ids, key);
        push_ids(&mut self.batch.ids, ids);
        self.batch.ends.push(self.batch.ids.len());
        if self.batch.ends.len() == BATCH {
            self.insert_batch(known);
        }
    }

    #[inline]
    pub(super) fn insert_gathered(&mut self, known: &Table, key: &[Id], union: &mut Union) {
        if let Some(id) = union.single() {
            self.insert(known, key, id);
        } else if !union.is_empty() {
            self.table.prefetch(key);
            let new = union.without(known.get(key), &mut self.buffer);
            self.table.unite(key, new);
        }
    }

    pub(super) fn insert_product(&mut self, known: &Table, keys: Set<'_>, set: Set<'_>) {
        let Products { sets, ids, pairs } = &mut self.products;
        let slot = sets.slots();
        sets.grow_to(slot + 1);
        sets.put(slot, set);
        keys.for_each(|key| pairs.extend([key, slot as Id]));
        *ids += set.len().min(64);
        if *ids + pairs.len() >= PRODUCT_IDS {
            self.insert_products(known);
        }
    }

    /// Carries out all that has been put off.
    #[inline]
    pub(super) fn flush(&mut self, known: &Table) {
        if !self.products.pairs.is_empty() {
            self.insert_products(known);
        }
        self.flush_tuples(known);
    }

    /// The same for single tuples only.
    #[inline]
    pub(super) fn flush_tuples(&mut self, known: &Table) {
        if !self.batch.ends.is_empty() {
            self.insert_batch(known);
        }
        if !self.ungrouped.is_empty() {
            self.insert_grouped(known);
        }
        self.is_grouping = false;
    }

    fn insert_batch(&mut self, known: &Table) {
        let Self { table, buffer, batch, .. } = self;
        let entries = batch.entries(table.width());
        known.prefetch_all(entries.clone().map(|(key, _)| key));
        table.prefetch_all(entries.clone().map(|(key, _)| key));
        for (key, ids) in entries {
            match *ids {
                [id] if known.find(key).is_some_and(|set| set.contains(id)) => {}
                [id] => _ = table.insert(key, id),
                _ => add_new(table, buffer, known, key, Set::Sorted(ids)),
            }
        }
        batch.ids.clear();
        batch.ends.clear();
        let len = self.table.len();
        if len < self.ungrouped_at {
            // The table has been emptied since.
            self.ungrouped_at = 0;
        }
        self.is_grouping = len >= FIRST_GROUPING.max(4 * self.ungrouped_at)
            && len >= LEAST_GROUP * self.table.key_count()
            || stress().is_some_and(|seed| seed % 3 == 1);
    }

    fn insert_grouped(&mut self, known: &Table) {
        let width = self.table.width();
        let groups = Table::from_rows(mem::take(&mut self.ungrouped), width + 1, width);
        groups.for_each(|key, set| add_new(&mut self.table, &mut self.buffer, known, key, set));
        if groups.len() < LEAST_GROUP * groups.key_count() {
            self.is_grouping = false;
            self.ungrouped_at = self.table.len();
        }
    }

    fn insert_products(&mut self, known: &Table) {
        let Products { mut sets, mut pairs, .. } = mem::take(&mut self.products);
        if pairs.len() < 2 * FEW_KEYS {
            for &[key, slot] in pairs.as_chunks().0 {
                self.insert_all(known, &[key], sets.get(slot as usize));
            }
        } else {
            let mut scratch = super::Scratch::borrow();
            let [union] = scratch.unions.take();
            Table::from_rows(mem::take(&mut pairs), 2, 1).for_each(|key, slots| {
                if let Set::Sorted(&[slot]) = slots {
                    return self.insert_all(known, key, sets.get(slot as usize));
                }
                union.clear();
                union.add_slots(&sets, slots);
                self.insert_gathered(known, key, union);
            });
            scratch.give_back();
        }
        sets.clear();
        pairs.clear();
        self.products = Products { sets, ids: 0, pairs };
    }
}

/// Adds to the set of `key` in `table` the ids of `set` that `known` lacks.
#[inline]
fn add_new(table: &mut Table, buffer: &mut Buffer, known: &Table, key: &[Id], set: Set<'_>) {
    table.unite(key, buffer.subtract(set, known.get(key)));
}

/// Appends a few `ids` without calling `memcpy`.
#[inline(always)]
fn push_ids(list: &mut Vec<Id>, ids: &[Id]) {
    ids.iter().for_each(|&id| list.push(id));
}

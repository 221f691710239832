//! Where one worker's results go.
//!
//! Each method takes the table of what is `known` already, and drops that.

use std::cell::Cell;
use std::mem;

use super::propagation::Graph;
use super::stress;
use crate::storage::{Arena, Buffer, Id, Set, Table, Union};

/// How many ids of single tuples wait for their prefetch.
const WAITING: usize = 96;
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
    buffer: Buffer,
    /// Single tuples whose keys are being prefetched, each a key and then an id.
    waiting: Vec<Id>,
    /// Whether many of them wait, so that each key's set can be changed once for all its tuples.
    is_grouping: bool,
    /// The size of the table when grouping last failed to pay.
    ungrouped_at: usize,
    products: Products,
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
            known.prefetch(key);
            self.table.prefetch(key);
        }
        self.waiting.extend(key.iter().copied().chain([id]));
        if self.waiting.len()
            >= if self.is_grouping { GROUPED.max(self.table.len()) } else { WAITING }
        {
            self.insert_waiting(known);
        }
    }

    #[inline]
    pub(super) fn insert_all(&mut self, known: &Table, key: &[Id], set: Set<'_>) {
        if let Set::Sorted(&[id]) = set {
            return self.insert(known, key, id);
        }
        self.table.prefetch(key);
        let new = self.buffer.subtract(set, known.get(key));
        self.table.unite(key, new);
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
        if !self.waiting.is_empty() {
            self.insert_waiting(known);
        }
        self.is_grouping = false;
    }

    fn insert_waiting(&mut self, known: &Table) {
        if self.is_grouping || stress().is_some_and(|seed| seed % 3 == 1) {
            return self.insert_grouped(known);
        }
        for tuple in self.waiting.chunks_exact(self.table.width() + 1) {
            let (key, id) = (&tuple[..tuple.len() - 1], tuple[tuple.len() - 1]);
            if known.is_empty() || !known.find(key).is_some_and(|set| set.contains(id)) {
                self.table.insert(key, id);
            }
        }
        self.waiting.clear();
        let len = self.table.len();
        if len < self.ungrouped_at {
            // The table has been emptied since.
            self.ungrouped_at = 0;
        }
        self.is_grouping = len >= FIRST_GROUPING.max(4 * self.ungrouped_at)
            && len >= LEAST_GROUP * self.table.key_count();
    }

    fn insert_grouped(&mut self, known: &Table) {
        let width = self.table.width();
        let groups = Table::from_rows(mem::take(&mut self.waiting), width + 1, width);
        groups.for_each(|key, set| {
            let new = self.buffer.subtract(set, known.get(key));
            self.table.unite(key, new);
        });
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

//! Tuples in the order of their values, so that files do not depend on ids or on threads.
//!
//! The tuples are streamed from the relation's main table, and never copied whole:
//!
//! 1. The distinct values of each column are sorted once. A [`Collation`] then gives each id its
//!    *rank*, and no later step looks into a dictionary.
//! 2. The table's [keys] are sorted by their ranks.
//! 3. Neighbouring keys that agree in all columns before the set column form a *group*. Its tuples
//!    come in the order of the ids in their sets, and for each id in the order of their keys. Most
//!    groups are small, and are sorted whole when their turn comes.
//! 4. A large group, such as a whole relation whose first column is the set column, is sorted one
//!    *window* of ranks at a time. Each window takes a pass over the group's sets.

mod collation;
mod keys;
mod symbols;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::ops::Range;

use crate::storage::{Buffer, Id, Relation, Table};
use crate::threads;
use crate::values::{Field, Reader};
use collation::Collation;
use keys::SortedKeys;

/// A window may always hold this many tuples.
const SMALLEST_WINDOW: usize = 1 << 16;
/// About how many windows a large group takes. More would save memory, and cost a pass each.
const WINDOWS: usize = 8;
/// Fewer items than this are not worth a second thread.
const PARALLEL: usize = 1 << 13;
/// How many keys ahead of their turn are loaded.
const AHEAD: usize = 16;

/// Calls `visit` on each tuple of `relation`, in ascending order.
pub(crate) fn for_each_sorted(
    relation: &Relation,
    columns: &[Field],
    reader: Reader<'_>,
    visit: &mut dyn FnMut(&[Id]),
) {
    const BLOCK: usize = 256;
    let mut sorted = SortedRows::new(relation, columns, reader);
    let mut rows = Vec::new();
    while sorted.take(BLOCK, &mut rows) {
        rows.chunks(relation.shape().arity).for_each(&mut *visit);
    }
}

/// Hands out the tuples of a relation in ascending order.
pub(super) struct SortedRows<'a> {
    table: &'a Table,
    set_column: usize,
    columns: &'a [Field],
    reader: Reader<'a>,
    keys: SortedKeys,
    /// That of the set column. It is not needed where each group has one tuple.
    collation: OnceCell<Collation>,
    group: Group,
    /// Each entry is the rank of an id, above the position of its key in the group.
    window: Vec<u64>,
    /// How many entries of the window have been handed out.
    taken: usize,
    smallest_window: usize,
}

/// The group whose turn it is.
#[derive(Default)]
struct Group {
    /// Its positions among the sorted keys.
    keys: Range<usize>,
    /// The ranks that have not been in a window yet.
    ranks: Range<u64>,
    /// How many of them the next window is to cover.
    stride: u64,
    /// How many tuples a window should hold. It may hold twice as many.
    target: usize,
}

impl<'a> SortedRows<'a> {
    pub fn new(relation: &'a Relation, columns: &'a [Field], reader: Reader<'a>) -> Self {
        let set_column = relation.shape().set_column;
        let key_columns = columns.iter().enumerate().filter(|&(index, _)| index != set_column);
        let domains = key_columns.map(|(_, column)| column.domain);
        Self {
            table: relation.main(),
            set_column,
            columns,
            reader,
            keys: SortedKeys::new(relation.main(), domains, reader),
            collation: OnceCell::new(),
            group: Group::default(),
            window: Vec::new(),
            taken: 0,
            smallest_window: SMALLEST_WINDOW,
        }
    }

    /// Sets `rows` to the next `count` tuples or to all that are left, and tells if there are any.
    pub fn take(&mut self, mut count: usize, rows: &mut Vec<Id>) -> bool {
        rows.clear();
        while count > 0 {
            if self.taken < self.window.len() {
                count -= self.take_from_window(count, rows);
            } else if !self.group.ranks.is_empty() {
                self.next_window();
            } else if self.group.keys.end == self.keys.len() {
                break;
            } else {
                count -= self.next_group(rows);
            }
        }
        !rows.is_empty()
    }

    /// Adds up to `count` tuples to `rows`, and counts them.
    fn take_from_window(&mut self, count: usize, rows: &mut Vec<Id>) -> usize {
        let count = count.min(self.window.len() - self.taken);
        let collation = self.collation();
        for &entry in &self.window[self.taken..][..count] {
            let slot = self.keys.slot(self.group.keys.start + entry as u32 as usize);
            self.push_row(slot, collation.id((entry >> u32::BITS) as u32), rows);
        }
        self.taken += count;
        count
    }

    /// Begins the next group. If that is a single tuple, adds it to `rows`; counts what it adds.
    fn next_group(&mut self, rows: &mut Vec<Id>) -> usize {
        let start = self.group.keys.end;
        let slot = self.keys.slot(start);
        let own = &mut [0];
        let prefix = &self.table.key_at(slot, own)[..self.set_column];
        let mut end = start;
        let mut tuples = 0;
        while end < self.keys.len() {
            let slot = self.keys.slot(end);
            if prefix.iter().zip(self.table.key_at(slot, &mut [0])).any(|(a, b)| a != b) {
                break;
            }
            self.table.prefetch_slot(self.keys.slot((end + AHEAD).min(self.keys.len() - 1)));
            tuples += self.table.set_at(slot).len();
            end += 1;
        }
        self.group.keys = start..end;
        if tuples == 1 {
            self.table.set_at(slot).for_each(|id| self.push_row(slot, id, rows));
            return 1;
        }
        let ranks = self.collation().len();
        let target = self.smallest_window.max(tuples / WINDOWS).max(end - start);
        let stride = if tuples <= 2 * target { ranks } else { scaled(ranks, target, tuples) };
        self.group = Group { keys: start..end, ranks: 0..ranks, stride, target };
        0
    }

    /// Sorts the tuples of the group's next ranks. If those are too many, it leaves the window empty
    /// and tries fewer the next time.
    fn next_window(&mut self) {
        let Group { ranks, stride, target, .. } = &self.group;
        let tried = ranks.start..ranks.end.min(ranks.start + stride);
        let width = tried.end - tried.start;
        let target = *target;
        let mut window = std::mem::take(&mut self.window);
        window.clear();
        if self.gather(&tried, 2 * target, &mut window) {
            sort(&mut window);
            self.group.ranks.start = tried.end;
            if !self.group.ranks.is_empty() {
                self.group.stride = scaled(width, target, window.len().max(target / 16 + 1));
            }
        } else {
            window.clear();
            self.group.stride = width.div_ceil(4);
        }
        self.window = window;
        self.taken = 0;
    }

    /// Adds the group's entries with these `ranks` to `window`, unless they are more than `limit`.
    /// One rank always fits, since the limit is at least the number of keys.
    fn gather(&self, ranks: &Range<u64>, limit: usize, window: &mut Vec<u64>) -> bool {
        let collation = self.collation();
        let mut buffer = Buffer::default();
        self.group.keys.clone().zip(0..).all(|(index, position)| {
            let set = self.table.set_at(self.keys.slot(index));
            collation.for_each_rank(set, ranks, &mut buffer, |rank| {
                if window.len() <= limit {
                    window.push(u64::from(rank) << u32::BITS | position);
                }
            });
            window.len() <= limit
        })
    }

    #[inline]
    fn push_row(&self, slot: usize, id: Id, rows: &mut Vec<Id>) {
        let own = &mut [0];
        let (before, after) = self.table.key_at(slot, own).split_at(self.set_column);
        before.iter().chain(&[id]).chain(after).for_each(|&id| rows.push(id));
    }

    fn collation(&self) -> &Collation {
        self.collation.get_or_init(|| {
            let sets = (0..self.table.slots()).map(|slot| self.table.set_at(slot));
            let domain = self.columns[self.set_column].domain;
            Collation::new(self.reader, domain, sets.flat_map(|set| set.iter()), self.table.len())
        })
    }
}

/// How many ranks have the `wanted` number of tuples, if `ranks` of them have the number `found`.
fn scaled(ranks: u64, wanted: usize, found: usize) -> u64 {
    ((ranks as f64 * wanted as f64 / found as f64) as u64).max(1)
}

/// Sorts `items`, on all threads if they are many.
fn sort<T: Ord + Send>(items: &mut [T]) {
    fn sort_on<T: Ord + Send>(workers: usize, items: &mut [T]) {
        if workers == 1 || items.len() < PARALLEL || items.is_sorted() {
            return items.sort_unstable();
        }
        let (low, _, high) = items.select_nth_unstable(items.len() / workers * (workers / 2));
        threads::join(|| sort_on(workers / 2, low), || sort_on(workers - workers / 2, high));
    }
    if items.len() < PARALLEL {
        items.sort_unstable()
    } else {
        sort_on(threads::available(), items)
    }
}

/// Calls `update` on each of `items`, on all threads if they are many.
fn update_each<T: Send>(items: &mut [T], update: impl Fn(&mut T) + Sync) {
    if items.len() < PARALLEL {
        return items.iter_mut().for_each(update);
    }
    let mut parts = Vec::from_iter(items.chunks_mut(items.len().div_ceil(threads::available())));
    threads::for_each(&mut parts, |part| part.iter_mut().for_each(&update));
}

//! Building a table from many tuples at once, by counting rather than inserting.

use super::numbering::AHEAD;
use super::table::affordable_slots;
use super::{Arena, Id, Numbering, Set, Table};

/// A table is turned around this many tuples at a time, which bounds the memory needed.
const BATCH: usize = 1 << 20;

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
        table.sets = Arena::from_pairs(rows, slots);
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

/// Numbers the keys of `rows`, and turns each row into a pair of its slot and its id, in place.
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

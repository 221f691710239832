//! Sorting the keys of a table.
//!
//! Each key is one word: its slot, below the ranks of as many of its columns as fit. Where those
//! are not all, each run of keys that agree in them is sorted again by the next columns.

use super::collation::Collation;
use super::{PARALLEL, sort, update_each};
use crate::storage::{Id, Table};
use crate::threads;
use crate::values::Reader;

/// The slots of a table that have ids, in the order of their keys' values.
pub(super) struct SortedKeys {
    words: Vec<u64>,
    /// The low bits of a word that hold its slot.
    slot_mask: u64,
}

/// A column of the keys.
struct Column {
    position: usize,
    collation: Collation,
    /// How many bits its ranks take.
    bits: u32,
}

impl SortedKeys {
    /// Sorts the keys of `table`, whose columns have these `domains`.
    pub fn new(table: &Table, domains: impl Iterator<Item = usize>, reader: Reader<'_>) -> Self {
        let slots = (0..table.slots()).filter(|&slot| !table.set_at(slot).is_empty());
        let mut words = Vec::with_capacity(table.key_count());
        words.extend(slots.map(|slot| slot as u64));
        let slot_bits = bits_below(table.slots() as u64);
        if words.len() > 1 {
            let columns = collate(table, &words, domains, reader);
            sort_by_columns(&mut words, table, &columns, slot_bits);
        }
        Self { words, slot_mask: (1 << slot_bits) - 1 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The slot of the key at `index` in the order.
    #[inline]
    pub fn slot(&self, index: usize) -> usize {
        (self.words[index] & self.slot_mask) as usize
    }
}

/// The columns in which the keys at `slots` differ.
fn collate(
    table: &Table,
    slots: &[u64],
    domains: impl Iterator<Item = usize>,
    reader: Reader<'_>,
) -> Vec<Column> {
    let domains = Vec::from_iter(domains);
    let mut columns = Vec::from_iter((0..domains.len()).map(|position| Column {
        position,
        collation: Collation::default(),
        bits: 0,
    }));
    let collate = |column: &mut Column| {
        let ids = slots.iter().map(|&slot| id_at(table, slot, column.position));
        column.collation = Collation::new(reader, domains[column.position], ids, slots.len());
        column.bits = bits_below(column.collation.len());
    };
    if slots.len() < PARALLEL {
        columns.iter_mut().for_each(collate);
    } else {
        threads::for_each(&mut columns, collate);
    }
    columns.retain(|column| column.bits > 0);
    columns
}

fn sort_by_columns(words: &mut [u64], table: &Table, columns: &[Column], slot_bits: u32) {
    let mut bits = slot_bits;
    let fitting = columns.iter().take_while(|column| {
        bits += column.bits;
        bits <= u64::BITS
    });
    let (packed, later) = columns.split_at(fitting.count());
    update_each(words, |word| {
        let slot = *word & ((1 << slot_bits) - 1);
        let ranks = packed.iter().fold(0, |ranks, column| {
            let rank = column.collation.rank(id_at(table, slot, column.position));
            ranks << column.bits | u64::from(rank)
        });
        *word = ranks << slot_bits | slot;
    });
    sort(words);
    if !later.is_empty() {
        let runs = words.chunk_by_mut(|a, b| a >> slot_bits == b >> slot_bits);
        for run in runs.filter(|run| run.len() > 1) {
            sort_by_columns(run, table, later, slot_bits);
        }
    }
}

#[inline]
fn id_at(table: &Table, slot: u64, position: usize) -> Id {
    table.key_at(slot as usize, &mut [0])[position]
}

/// How many bits the numbers below `limit` take.
fn bits_below(limit: u64) -> u32 {
    limit.next_power_of_two().ilog2()
}

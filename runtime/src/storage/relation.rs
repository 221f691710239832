//! A relation: its tuples, and the indexes built on them so far.

use std::borrow::Cow;
use std::mem;
use std::sync::OnceLock;

use super::statistics::Statistics;
use super::{Buffer, Id, Table, Tuples};
use crate::threads;

/// Fewer new tuples than this go into an index one by one.
const FEW: usize = 64;
/// Fewer new tuples than this are not worth indexing on a second thread.
const PARALLEL: usize = 2048;

/// How a relation is stored.
#[derive(Debug)]
pub struct Shape {
    /// The number of columns. A relation without columns is stored with one, always 0.
    pub arity: usize,
    /// The column that the sets of its main table hold.
    pub set_column: usize,
    /// The groupings that its readers may ask for.
    pub groupings: &'static [Grouping],
}

/// Finds the keys of a table from some of their columns, as a table of their slots.
#[derive(Debug)]
pub struct Grouping {
    /// Names the table by the column that its sets hold.
    pub set_column: usize,
    /// The positions in that table's keys to group by.
    pub by: &'static [usize],
}

/// Names an index of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Index {
    /// The table whose sets hold this column.
    Sets(usize),
    /// The grouping at this position in the relation's [`Shape`].
    Groups(usize),
}

/// A set of tuples. An index is built when it is first asked for, and kept up to date from then on.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    shape: &'static Shape,
    main: Table,
    /// The other tables by their set column, then the groupings.
    indexes: Box<[OnceLock<Box<Table>>]>,
    statistics: OnceLock<Statistics>,
    /// Whether the relation has two columns and is its own inverse.
    symmetric: bool,
}

impl Relation {
    pub(crate) fn new(shape: &'static Shape) -> Self {
        let indexes = (0..shape.arity + shape.groupings.len()).map(|_| OnceLock::new()).collect();
        let main = Table::new(shape.arity - 1);
        Self { shape, main, indexes, statistics: OnceLock::new(), symmetric: false }
    }

    pub(crate) fn shape(&self) -> &'static Shape {
        self.shape
    }

    pub(crate) fn len(&self) -> usize {
        self.main.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.main.is_empty()
    }

    /// The table that always exists.
    pub(crate) fn main(&self) -> &Table {
        &self.main
    }

    pub(crate) fn tuples(&self) -> Tuples<'_> {
        self.main.tuples(self.shape.set_column)
    }

    /// `index`, if it has been built.
    #[inline]
    pub(crate) fn built(&self, index: Index) -> Option<&Table> {
        match index {
            Index::Sets(column) if column == self.shape.set_column || self.symmetric => {
                Some(&self.main)
            }
            _ => self.indexes[self.position(index)].get().map(Box::as_ref),
        }
    }

    /// `index`, built now if need be.
    #[inline]
    pub(crate) fn index(&self, index: Index) -> &Table {
        self.built(index).unwrap_or_else(|| self.build(index))
    }

    /// The table whose sets hold `column`, for one use: if it has to be built, it is not kept.
    pub(crate) fn table_once(&self, column: usize) -> Cow<'_, Table> {
        let turned = || Cow::Owned(self.main.turned(self.shape.set_column, column));
        self.built(Index::Sets(column)).map_or_else(turned, Cow::Borrowed)
    }

    #[cold]
    fn build(&self, index: Index) -> &Table {
        // Built outside the cell's lock: a thread that waits for rayon may run another caller.
        let table = match index {
            Index::Sets(column) => self.main.turned(self.shape.set_column, column),
            Index::Groups(position) => {
                let Grouping { set_column, by } = self.shape.groupings[position];
                let keys = &self.index(Index::Sets(set_column)).keys;
                let mut rows = Vec::with_capacity(keys.len() * (by.len() + 1));
                for slot in 0..keys.len() {
                    rows.extend(by.iter().map(|&position| keys.row(slot)[position]));
                    rows.push(slot as Id);
                }
                Table::from_rows(rows, by.len() + 1, by.len())
            }
        };
        self.indexes[self.position(index)].get_or_init(|| Box::new(table))
    }

    /// Frees every index that `is_needed` does not claim.
    pub(crate) fn retain_indexes(&mut self, is_needed: impl Fn(Index) -> bool) {
        let Shape { arity, groupings, .. } = self.shape;
        for index in (0..*arity).map(Index::Sets).chain((0..groupings.len()).map(Index::Groups)) {
            if !is_needed(index) {
                self.indexes[self.position(index)].take();
            }
        }
        // A grouping holds slots, which mean nothing without its table.
        for (position, grouping) in groupings.iter().enumerate() {
            if self.built(Index::Sets(grouping.set_column)).is_none() {
                self.indexes[arity + position].take();
            }
        }
    }

    /// How many distinct values `column` seems to have, counting frequent ones for more.
    pub(crate) fn spread(&self, column: usize) -> f64 {
        let statistics = self.statistics.get_or_init(|| Statistics::sample(self));
        statistics.spreads[column]
    }

    pub(crate) fn contains(&self, tuple: &[Id]) -> bool {
        with_key(tuple, self.shape.set_column, |key, id| self.main.get(key).contains(id))
    }

    /// Adds one tuple and tells whether it is new.
    pub(crate) fn insert(&mut self, tuple: &[Id]) -> bool {
        let is_new = with_key(tuple, self.shape.set_column, |key, id| self.main.insert(key, id));
        if is_new {
            for (column, table) in other_tables(&mut self.indexes[..self.shape.arity]) {
                with_key(tuple, column, |key, id| table.insert(key, id));
            }
            self.catch_up();
        }
        is_new
    }

    /// Removes one tuple and tells whether it was there.
    pub(crate) fn remove(&mut self, tuple: &[Id]) -> bool {
        if !with_key(tuple, self.shape.set_column, |key, id| self.main.remove(key, id)) {
            return false;
        }
        let mut is_wasteful = self.main.is_mostly_vacant();
        for (column, table) in other_tables(&mut self.indexes[..self.shape.arity]) {
            with_key(tuple, column, |key, id| table.remove(key, id));
            is_wasteful |= table.is_mostly_vacant();
        }
        if is_wasteful {
            let mut table = Table::new(self.main.width());
            table.absorb(&self.main);
            self.replace(&mut table);
        }
        self.catch_up();
        true
    }

    /// Removes each tuple of `removed`.
    pub(crate) fn remove_all(&mut self, removed: &Self) {
        let mut tuples = removed.tuples();
        while let Some(tuple) = tuples.next() {
            self.remove(tuple);
        }
    }

    /// The tuples that `other`, which has the same shape, lacks.
    pub(crate) fn without(&self, other: &Self) -> Self {
        let (mut left, mut buffer) = (Self::new(self.shape), Buffer::default());
        self.main.for_each(|key, set| {
            _ = left.main.unite(key, buffer.subtract(set, other.main.get(key)))
        });
        left
    }

    /// The tuples, laid end to end.
    pub(crate) fn rows(&self) -> Vec<Id> {
        let (mut rows, column) =
            (Vec::with_capacity(self.len() * self.shape.arity), self.shape.set_column);
        self.main.for_each(|key, set| {
            let (before, after) = key.split_at(column);
            set.for_each(|id| rows.extend(before.iter().chain(&[id]).chain(after)));
        });
        rows
    }

    /// Adds `rows`, laid end to end, and counts the new ones.
    pub(crate) fn extend(&mut self, rows: Vec<Id>) -> usize {
        let (before, Shape { arity, set_column, .. }) = (self.len(), self.shape);
        if rows.len() < FEW * arity {
            return rows.chunks(*arity).filter(|tuple| self.insert(tuple)).count();
        }
        let mut table = Table::from_rows(rows, *arity, *set_column);
        if self.is_empty() {
            self.replace(&mut table);
        } else {
            self.absorb(&Self { main: table, ..Self::new(self.shape) });
        }
        self.len() - before
    }

    /// Adds the tuples of `added`, which has the same shape.
    pub(crate) fn absorb(&mut self, added: &Self) {
        let (main, others) = (&mut self.main, &mut self.indexes[..self.shape.arity]);
        let mut update_others = || {
            for (column, table) in other_tables(others) {
                if added.len() >= FEW {
                    table.absorb(added.index(Index::Sets(column)));
                    continue;
                }
                let mut tuples = added.tuples();
                while let Some(tuple) = tuples.next() {
                    with_key(tuple, column, |key, id| table.insert(key, id));
                }
            }
        };
        if added.len() >= PARALLEL {
            threads::join(update_others, || main.absorb(&added.main));
        } else {
            update_others();
            main.absorb(&added.main);
        }
        self.catch_up();
    }

    /// Removes every tuple and frees the memory.
    pub(crate) fn clear(&mut self) {
        self.replace(&mut Table::new(self.shape.arity - 1));
    }

    /// Swaps the main table for `table`, and drops every index.
    pub(crate) fn replace(&mut self, table: &mut Table) {
        mem::swap(&mut self.main, table);
        self.indexes.iter_mut().for_each(|index| drop(index.take()));
        self.statistics.take();
        self.symmetric = false;
    }

    /// The main table of a two-column relation that the caller keeps symmetric.
    pub(crate) fn symmetric_table(&mut self) -> &mut Table {
        if !self.symmetric {
            self.retain_indexes(|_| false);
            self.symmetric = true;
        }
        self.drop_outdated_statistics();
        &mut self.main
    }

    /// Readies a relation that has stopped changing for being read.
    pub(crate) fn settle(&mut self) {
        self.main.settle();
        other_tables(&mut self.indexes).for_each(|(_, table)| table.settle());
    }

    /// Brings groupings and statistics up to date with the tables.
    fn catch_up(&mut self) {
        self.drop_outdated_statistics();
        let (tables, groups) = self.indexes.split_at_mut(self.shape.arity);
        for (position, groups) in other_tables(groups) {
            let Grouping { set_column, by } = self.shape.groupings[position];
            let keys = &tables[set_column].get().map_or(&self.main, Box::as_ref).keys;
            let mut group = Vec::new();
            // Each slot is in one group, so the grouping's size tells which slots are new.
            for slot in groups.len()..keys.len() {
                group.clear();
                group.extend(by.iter().map(|&position| keys.row(slot)[position]));
                groups.insert(&group, slot as Id);
            }
        }
    }

    fn drop_outdated_statistics(&mut self) {
        if self.statistics.get().is_some_and(|sample| sample.is_outdated(self.main.len())) {
            self.statistics.take();
        }
    }

    #[inline]
    fn position(&self, index: Index) -> usize {
        match index {
            Index::Sets(column) => column,
            Index::Groups(position) => self.shape.arity + position,
        }
    }
}

/// The tables in `cells` that have been built, with their positions.
fn other_tables(cells: &mut [OnceLock<Box<Table>>]) -> impl Iterator<Item = (usize, &mut Table)> {
    cells.iter_mut().enumerate().filter_map(|(at, cell)| Some((at, cell.get_mut()?.as_mut())))
}

/// Calls `access` with `tuple` less `set_column`, and with the id in that column.
#[inline]
fn with_key<R>(tuple: &[Id], set_column: usize, access: impl FnOnce(&[Id], Id) -> R) -> R {
    let (before, id, after) = (&tuple[..set_column], tuple[set_column], &tuple[set_column + 1..]);
    let mut short = [0; 8];
    match (before, after) {
        (key, []) | ([], key) => access(key, id),
        _ if tuple.len() <= short.len() => {
            short.iter_mut().zip(before.iter().chain(after)).for_each(|(to, from)| *to = *from);
            access(&short[..tuple.len() - 1], id)
        }
        _ => access(&[before, after].concat(), id),
    }
}

/// Calls `access` with the tuple that has `id` in `set_column`, and `key` in the other columns.
#[inline]
pub(crate) fn with_tuple<R>(
    key: &[Id],
    id: Id,
    set_column: usize,
    access: impl FnOnce(&[Id]) -> R,
) -> R {
    match (key, set_column) {
        (&[only], 1) => access(&[only, id]),
        (&[first, second], 2) => access(&[first, second, id]),
        _ => access(&[&key[..set_column], &[id], &key[set_column..]].concat()),
    }
}

//! A relation: its tuples, and the indexes built on them so far.

use std::mem;
use std::sync::OnceLock;

use backfix_plan::Index;

use super::chain::Chain;
use super::sample::Sample;
use super::secondary::Secondary;
use super::sorted::{SortedIndex, Tree};
use super::{Buffer, Id, Indexer, Shape, Table, Tuples};
use crate::threads;

/// Fewer new tuples than this go into an index one by one.
const FEW: usize = 64;
/// Fewer new tuples than this are not worth indexing on a second thread.
const PARALLEL: usize = 2048;

/// A set of tuples. An index is built when it is first asked for, and kept up to date from then on.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    shape: Shape,
    main: Table,
    /// The other tables, by their set columns.
    tables: Chain<usize, Table>,
    /// Each is a table from some columns of another table's keys to the slots of those keys.
    secondaries: Chain<Secondary, Table>,
    sorted: Chain<Index, SortedIndex>,
    sample: OnceLock<Box<Sample>>,
    /// Whether the relation has two columns and is its own inverse.
    symmetric: bool,
}

impl Relation {
    pub(crate) fn new(shape: Shape) -> Self {
        Self {
            shape,
            main: Table::new(shape.arity - 1),
            tables: Chain::new(),
            secondaries: Chain::new(),
            sorted: Chain::new(),
            sample: OnceLock::new(),
            symmetric: false,
        }
    }

    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    pub(crate) fn len(&self) -> usize {
        self.main.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.main.is_empty()
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// The table that always exists.
    pub(crate) fn main(&self) -> &Table {
        &self.main
    }

    pub(crate) fn tuples(&self) -> Tuples<'_> {
        self.main.tuples(self.shape.set_column)
    }

    /// Whether a sample of the sets in its tables has a hashed one.
    pub(crate) fn has_hashed_sets(&self) -> bool {
        let mut tables = (0..self.shape.arity).filter_map(|column| self.built_table(column));
        tables.any(|table| table.sets.has_hashed_sets())
    }

    /// Whether `index` has been built.
    pub(crate) fn has(&self, index: Index) -> bool {
        match index {
            Index::Table(column) => self.built_table(column).is_some(),
            Index::Secondary { set_column, by } => {
                self.secondaries.get(Secondary { set_column, by }).is_some()
            }
            Index::Sorted { .. } => self.sorted.get(index).is_some(),
        }
    }

    /// The indexes that have been built.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = Index> {
        let columns = (0..self.shape.arity).filter(|&column| self.built_table(column).is_some());
        let secondary = |Secondary { set_column, by }| Index::Secondary { set_column, by };
        columns
            .map(Index::Table)
            .chain(self.secondaries.keys().map(secondary))
            .chain(self.sorted.keys())
    }

    /// A table or a secondary index, built now if need be.
    #[inline]
    pub(crate) fn table(&self, index: Index) -> &Table {
        // An index is built outside any lock, since building it may wait for other threads.
        match index {
            Index::Table(column) => self.built_table(column).unwrap_or_else(|| {
                self.tables.insert(column, self.main.turned(self.shape.set_column, column))
            }),
            Index::Secondary { set_column, by } => {
                let secondary = Secondary { set_column, by };
                self.secondaries.get(secondary).unwrap_or_else(|| self.build_secondary(secondary))
            }
            Index::Sorted { .. } => unreachable!("a sorted index is no table"),
        }
    }

    /// The sorted `index`, whose rows `indexer` makes; built now if need be.
    #[inline]
    pub(crate) fn sorted(&self, index: Index, indexer: &impl Indexer) -> &Tree {
        let add = || self.sorted.insert(index, SortedIndex::new(self.shape.arity));
        self.sorted.get(index).unwrap_or_else(add).current(|| self.rows(), indexer)
    }

    #[inline]
    fn built_table(&self, column: usize) -> Option<&Table> {
        let is_main = column == self.shape.set_column || self.symmetric;
        if is_main { Some(&self.main) } else { self.tables.get(column) }
    }

    #[cold]
    fn build_secondary(&self, secondary: Secondary) -> &Table {
        let table = self.table(Index::Table(secondary.set_column));
        self.secondaries.insert(secondary, secondary.build(table))
    }

    /// Builds the tables and the secondary indexes that `model` has, and is symmetric if that is.
    pub(super) fn index_like(&mut self, model: &Self) {
        self.symmetric = model.symmetric;
        model.tables.keys().for_each(|column| _ = self.table(Index::Table(column)));
        for Secondary { set_column, by } in model.secondaries.keys() {
            self.table(Index::Secondary { set_column, by });
        }
    }

    /// Makes `key` of the main table share the set of `source`, which has all its ids; unless an index
    /// would have to be told of each new tuple. Tells whether it did.
    pub(super) fn share_set(&mut self, key: &[Id], source: &[Id]) -> bool {
        let can_share = self.tables.is_empty()
            && self.sorted.is_empty()
            && !self.secondaries.keys().any(Secondary::is_inverted);
        if can_share {
            self.main.share_set(key, source);
            self.catch_up();
            let column = self.shape.set_column;
            with_tuple(key, 0, column, |any| self.change_secondaries(any, Table::insert));
        }
        can_share
    }

    /// Frees every index that `is_needed` does not claim.
    pub(crate) fn retain_indexes(&mut self, is_needed: impl Fn(Index) -> bool) {
        let Self { shape, tables, secondaries, sorted, .. } = self;
        tables.retain(|column, _| is_needed(Index::Table(column)));
        sorted.retain(|index, _| is_needed(index));
        // A secondary index holds slots, which mean nothing without its table.
        secondaries.retain(|Secondary { set_column, by }, _| {
            is_needed(Index::Secondary { set_column, by })
                && (set_column == shape.set_column || tables.get(set_column).is_some())
        });
    }

    /// A sample of the tuples, taken anew whenever their number has changed much.
    pub(crate) fn sample(&self) -> &Sample {
        self.sample.get_or_init(|| Box::new(Sample::of(&self.main, self.shape)))
    }

    pub(crate) fn contains(&self, tuple: &[Id]) -> bool {
        with_key(tuple, self.shape.set_column, |key, id| self.main.get(key).contains(id))
    }

    /// Adds one tuple and tells whether it is new.
    pub(crate) fn insert(&mut self, tuple: &[Id]) -> bool {
        let is_new = with_key(tuple, self.shape.set_column, |key, id| self.main.insert(key, id));
        if is_new {
            for (column, table) in self.tables.iter_mut() {
                with_key(tuple, column, |key, id| table.insert(key, id));
            }
            self.sorted.iter_mut().for_each(|(_, sorted)| sorted.insert(tuple));
            self.catch_up();
            self.change_secondaries(tuple, Table::insert);
        }
        is_new
    }

    /// Removes one tuple and tells whether it was there.
    pub(crate) fn remove(&mut self, tuple: &[Id]) -> bool {
        if !with_key(tuple, self.shape.set_column, |key, id| self.main.remove(key, id)) {
            return false;
        }
        let mut is_wasteful = self.main.is_mostly_vacant();
        self.sorted.iter_mut().for_each(|(_, sorted)| sorted.remove(tuple));
        for (column, table) in self.tables.iter_mut() {
            with_key(tuple, column, |key, id| table.remove(key, id));
            is_wasteful |= table.is_mostly_vacant();
        }
        self.change_secondaries(tuple, Table::remove);
        if is_wasteful {
            let mut table = Table::new(self.main.width());
            table.absorb(&self.main);
            self.replace(&mut table);
        }
        self.catch_up();
        true
    }

    /// Whether it is large, and more removals would soon make it rebuild its tables.
    pub(crate) fn is_thinning(&self) -> bool {
        let others = self.tables.keys().filter_map(|column| self.tables.get(column));
        others.chain([&self.main]).any(Table::is_thinning)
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
        let before = self.len();
        let Shape { arity, set_column } = self.shape;
        if rows.len() < FEW * arity {
            return rows.chunks(arity).filter(|tuple| self.insert(tuple)).count();
        }
        let mut table = Table::from_rows(rows, arity, set_column);
        if self.is_empty() {
            self.replace(&mut table);
        } else {
            self.absorb(&Self { main: table, ..Self::new(self.shape) });
        }
        self.len() - before
    }

    /// Adds the tuples of `added`, which has the same shape.
    pub(crate) fn absorb(&mut self, added: &Self) {
        if !self.sorted.is_empty() {
            let rows = added.without(self).rows();
            for (_, sorted) in self.sorted.iter_mut() {
                rows.chunks(self.shape.arity).for_each(|tuple| sorted.insert(tuple));
            }
        }
        let Self { main, tables, .. } = self;
        let mut update_others = || {
            for (column, table) in tables.iter_mut() {
                if added.len() >= FEW {
                    table.absorb(added.table(Index::Table(column)));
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
        for (secondary, index) in self.secondaries.iter_mut() {
            let table = self.tables.get(secondary.set_column).unwrap_or(&self.main);
            if secondary.needs_tuples(index, table) {
                secondary.add_tuples(index, table, added.table(Index::Table(secondary.set_column)));
            }
        }
    }

    /// Removes every tuple and frees the memory.
    pub(crate) fn clear(&mut self) {
        self.replace(&mut Table::new(self.shape.arity - 1));
    }

    /// Removes every tuple and keeps the memory of the main table.
    pub(crate) fn reset(&mut self) {
        self.main.reset(self.shape.arity - 1);
        self.drop_indexes();
    }

    /// Swaps the main table for `table`, and drops every index.
    pub(crate) fn replace(&mut self, table: &mut Table) {
        mem::swap(&mut self.main, table);
        self.drop_indexes();
    }

    fn drop_indexes(&mut self) {
        self.retain_indexes(|_| false);
        self.sample.take();
        self.symmetric = false;
    }

    /// Makes `set_column` that of the main table, and drops every index.
    pub(crate) fn turn(&mut self, set_column: usize) {
        let mut turned = self.main.turned(self.shape.set_column, set_column);
        self.shape.set_column = set_column;
        self.replace(&mut turned);
    }

    /// The main table of a two-column relation that the caller keeps symmetric.
    pub(crate) fn symmetric_table(&mut self) -> &mut Table {
        self.retain_indexes(|_| false);
        self.symmetric = true;
        self.drop_outdated_sample();
        &mut self.main
    }

    /// Readies a relation that has stopped changing for being read.
    pub(crate) fn settle(&mut self) {
        self.main.settle();
        self.tables.iter_mut().for_each(|(_, table)| table.settle());
        self.secondaries.iter_mut().for_each(|(_, table)| table.settle());
    }

    /// Brings the secondary indexes and the sample up to date with the tables.
    fn catch_up(&mut self) {
        self.drop_outdated_sample();
        self.sorted.retain(|_, sorted| sorted.is_worth_keeping(self.main.len()));
        for (secondary, index) in self.secondaries.iter_mut().filter(|(it, _)| !it.is_inverted()) {
            let table = self.tables.get(secondary.set_column).unwrap_or(&self.main);
            secondary.add_new_keys(index, table);
        }
    }

    /// Makes `change` to the entry of `tuple` in each secondary index that needs it.
    fn change_secondaries(&mut self, tuple: &[Id], change: fn(&mut Table, &[Id], Id) -> bool) {
        for (secondary, index) in self.secondaries.iter_mut() {
            let table = self.tables.get(secondary.set_column).unwrap_or(&self.main);
            if secondary.needs_tuples(index, table) {
                let entry = |key: &[Id], id| secondary.entry(table, key, id);
                let (ids, slot) = with_key(tuple, secondary.set_column, entry);
                change(index, &ids, slot);
            }
        }
    }

    fn drop_outdated_sample(&mut self) {
        if self.sample.get().is_some_and(|sample| sample.is_outdated(self.main.len())) {
            self.sample.take();
        }
    }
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

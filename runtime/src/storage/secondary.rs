//! Secondary indexes, which find the keys of a table from some columns of its tuples.

use backfix_plan::Columns;

use super::{Id, Share, Table};

/// Names a table from the ids in some columns to the slots of the keys that have them.
///
/// If the set column is among those, each tuple has an entry, as in an inverted index. That takes
/// far less time and room than another table with another set column would.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Secondary {
    /// Names the table whose keys it finds. They have at least two columns, so their slots last.
    pub(super) set_column: usize,
    /// The columns that it searches by.
    pub(super) by: Columns,
}

impl Secondary {
    /// Whether it has an entry for each tuple, rather than for each key.
    pub(super) fn is_inverted(self) -> bool {
        self.by.contains(self.set_column)
    }

    /// The index of `table`.
    pub(super) fn build(self, table: &Table) -> Table {
        let width = self.by.len();
        let entries = if self.is_inverted() { table.len() } else { table.key_count() };
        let mut rows = Vec::with_capacity(entries * (width + 1));
        for (slot, set) in table.slots_in(Share::ALL) {
            let mut enter = |id| {
                rows.extend(self.ids(table.keys.row(slot), id));
                rows.push(slot as Id);
            };
            if self.is_inverted() { set.open().for_each(enter) } else { enter(0) }
        }
        Table::from_rows(rows, width + 1, width)
    }

    /// Whether `index` may have to be told of the tuples that `table` has just gained or lost.
    ///
    /// It lists only the keys that have ids, or a search would go through all that were ever removed.
    pub(super) fn needs_tuples(self, index: &Table, table: &Table) -> bool {
        self.is_inverted() || index.len() != table.key_count()
    }

    /// Enters the keys that have got new slots in `table` into an `index` that is not inverted.
    pub(super) fn add_new_keys(self, index: &mut Table, table: &Table) {
        let mut ids = Vec::new();
        // Each slot is in one set, so the size of the index tells how many can be new.
        let missing = table.key_count().saturating_sub(index.len());
        for slot in (table.slots() - missing..table.slots()).filter(|&it| table.at(it).is_some()) {
            ids.clear();
            ids.extend(self.ids(table.keys.row(slot), 0));
            index.insert(&ids, slot as Id);
        }
    }

    /// Enters the tuples of `added`, which `table` has absorbed, into `index`.
    pub(super) fn add_tuples(self, index: &mut Table, table: &Table, added: &Table) {
        let mut ids = Vec::new();
        added.for_each(|key, set| {
            let slot = slot_of(table, key);
            set.for_each(|id| {
                ids.clear();
                ids.extend(self.ids(key, id));
                index.insert(&ids, slot);
            });
        });
    }

    /// The entry for the tuple of `table` that has `key` and `id`.
    pub(super) fn entry(self, table: &Table, key: &[Id], id: Id) -> (Vec<Id>, Id) {
        (self.ids(key, id).collect(), slot_of(table, key))
    }

    /// What the tuple with `key` and `id` has in the columns that it searches by.
    #[inline]
    fn ids(self, key: &[Id], id: Id) -> impl Iterator<Item = Id> {
        self.by.iter().map(move |column| match column == self.set_column {
            true => id,
            false => key[column - usize::from(column > self.set_column)],
        })
    }
}

fn slot_of(table: &Table, key: &[Id]) -> Id {
    table.keys.find_any(key).expect("a key keeps its slot") as Id
}

//! An index that finds tuples by what can be computed from them; see [`backfix_plan::Sorting`].
//!
//! Ids say nothing of their values, so the index keeps its own copy of each tuple, as a row of a
//! [tree](tree). Making a row takes the dictionaries, which a relation does not have at hand when it
//! changes. So changes are only noted as they come, and worked in before the next search.

mod found;
mod label;
mod slots;
#[cfg(test)]
mod tests;
mod tree;

use std::mem;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

pub use found::Found;
pub(crate) use label::{Format, Indexer, Key, Label, Summary};
use slots::Slots;
pub(crate) use tree::Tree;

use super::Id;

/// The index, as its relation keeps it.
#[derive(Debug)]
pub(super) struct SortedIndex {
    arity: usize,
    /// The tree, if a search has needed it since the last change.
    current: OnceLock<Tree>,
    /// The tree at other times; but there is none before the first search.
    outdated: Mutex<Option<Tree>>,
    /// The tuples that have come and gone since the tree was last brought up to date, end to end.
    inserted: Vec<Id>,
    removed: Vec<Id>,
}

impl SortedIndex {
    /// An index of tuples that have `arity` columns. Its first search builds it.
    pub(super) fn new(arity: usize) -> Self {
        Self {
            arity,
            current: OnceLock::new(),
            outdated: Mutex::new(None),
            inserted: Vec::new(),
            removed: Vec::new(),
        }
    }

    /// Notes a tuple that the relation did not have.
    pub(super) fn insert(&mut self, tuple: &[Id]) {
        self.outdate();
        self.inserted.extend_from_slice(tuple);
    }

    /// Notes that the relation has lost a tuple.
    pub(super) fn remove(&mut self, tuple: &[Id]) {
        self.outdate();
        self.removed.extend_from_slice(tuple);
    }

    fn outdate(&mut self) {
        if let Some(tree) = self.current.take() {
            self.outdated = Mutex::new(Some(tree));
            self.inserted.clear();
            self.removed.clear();
        }
    }

    /// Whether working its changes in would cost less than building it again from so many `tuples`.
    pub(super) fn is_worth_keeping(&self, tuples: usize) -> bool {
        self.current.get().is_some()
            || (self.inserted.len() + self.removed.len()) / self.arity <= 64 + tuples / 2
    }

    /// The tree with all changes worked in. The first time, it is built from all `tuples`.
    #[inline]
    pub(super) fn current(
        &self,
        tuples: impl FnOnce() -> Vec<Id>,
        indexer: &impl Indexer,
    ) -> &Tree {
        self.current.get_or_init(|| {
            // Labelling may call a user's function. If that panics, the next search starts anew.
            let outdated = self.outdated().take();
            outdated.and_then(|tree| self.updated(tree, indexer)).unwrap_or_else(|| {
                let rows = self.label(tuples().chunks(self.arity), indexer);
                Tree::new(&rows, indexer)
            })
        })
    }

    /// `tree` with the changes; or `None` if a function has not given the same value as before.
    fn updated(&self, mut tree: Tree, indexer: &impl Indexer) -> Option<Tree> {
        let [inserted, removed] = self.net_changes();
        let format = tree.format;
        let removed = self.label(removed.into_iter(), indexer);
        for slot in 0..removed.len(format) {
            let is_found =
                tree.remove(removed.key(slot, format), removed.row(slot, format), indexer);
            is_found.then_some(())?;
        }
        let inserted = self.label(inserted.into_iter(), indexer);
        for slot in 0..inserted.len(format) {
            tree.insert(inserted.label(slot, format), inserted.row(slot, format), indexer);
        }
        Some(tree)
    }

    /// The inserted and the removed tuples, without the pairs that undo each other.
    fn net_changes(&self) -> [Vec<&[Id]>; 2] {
        let [mut inserted, mut removed] =
            [&self.inserted, &self.removed].map(|ids| Vec::from_iter(ids.chunks(self.arity)));
        if !inserted.is_empty() && !removed.is_empty() {
            inserted.sort_unstable();
            removed.sort_unstable();
            let mut later = mem::take(&mut removed).into_iter().peekable();
            inserted.retain(|tuple| {
                removed.extend(std::iter::from_fn(|| later.next_if(|other| other < tuple)));
                later.next_if_eq(tuple).is_none()
            });
            removed.extend(later);
        }
        [inserted, removed]
    }

    /// The rows of `tuples`.
    fn label<'t>(
        &self,
        tuples: impl ExactSizeIterator<Item = &'t [Id]>,
        indexer: &impl Indexer,
    ) -> Slots {
        let format = indexer.format();
        let mut slots = Slots::with_capacity(tuples.len(), format);
        let mut row = vec![0; format.width];
        for tuple in tuples {
            row[..self.arity].copy_from_slice(tuple);
            if let Some(label) = indexer.label(&mut row) {
                slots.push(label, &row, format);
            }
        }
        slots
    }

    fn outdated(&self) -> MutexGuard<'_, Option<Tree>> {
        self.outdated.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for SortedIndex {
    /// A copy that is made while another thread updates the tree has none, and builds its own.
    fn clone(&self) -> Self {
        Self {
            arity: self.arity,
            current: self.current.clone(),
            outdated: Mutex::new(self.outdated().clone()),
            inserted: self.inserted.clone(),
            removed: self.removed.clone(),
        }
    }
}

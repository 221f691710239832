//! Changes that take effect together, or not at all.

use super::maintaining::Batch;
use super::{Database, Solution};
use crate::engine::{Change, Direction};
use crate::storage::Id;
use crate::typed::{Encoder, Row};
use crate::values::{Reader, Values};
use crate::{Changed, Error};

/// Changes to the inputs of a database, which sees none of them before [`commit`](Self::commit).
pub struct Transaction<'a> {
    database: &'a mut Database,
    edits: Vec<Edit>,
    /// The number of tuples in them.
    staged: usize,
}

enum Edit {
    Tuples(Batch),
    /// The `.update`s of this name.
    Update(&'static str),
}

/// What a transaction that has been committed did.
#[derive(Clone, Copy)]
pub struct Commit<'a>(&'a Database);

impl Database {
    /// Starts a transaction.
    pub fn transaction(&mut self) -> Transaction<'_> {
        self.compact();
        self.forget_differences();
        Transaction { database: self, edits: Vec::new(), staged: 0 }
    }
}

impl<'a> Transaction<'a> {
    /// Adds `row` to an input.
    pub fn insert<R: Row>(&mut self, relation: usize, row: &R::Value<'_>) {
        let mut ids = Vec::new();
        self.database.encode::<R>(relation, row, &mut ids);
        self.edit(Change { relation, direction: Direction::Inserted }, &ids);
    }

    /// Removes `row` from an input.
    pub fn remove<R: Row>(&mut self, relation: usize, row: &R::Value<'_>) {
        let columns = self.database.plan.main.relations[relation].columns;
        let mut ids = Vec::new();
        // An update that comes before it may yet create a value that has no id now.
        if self.edits.iter().any(|edit| matches!(edit, Edit::Update(_))) {
            self.database.encode::<R>(relation, row, &mut ids);
        } else {
            ids = Encoder::find::<R>(self.database.reader(), columns, row).unwrap_or_default();
        }
        self.edit(Change { relation, direction: Direction::Removed }, &ids);
    }

    /// Carries out the `.update`s of this name, on the facts as the changes so far leave them.
    pub fn update(&mut self, name: &'static str) {
        self.edits.push(Edit::Update(name));
    }

    pub(crate) fn values(&mut self) -> Values<'_> {
        Values::exclusive(&mut self.database.dictionaries)
    }

    pub(crate) fn edit(&mut self, change: Change, tuples: &[Id]) {
        // Until the commit, it looks as if the values of these tuples had been made in vain.
        self.database.compaction.discarded += 1;
        self.staged += 1;
        match self.edits.last_mut() {
            Some(Edit::Tuples(last)) if last.change == change => {
                last.tuples.extend_from_slice(tuples)
            }
            _ => self.edits.push(Edit::Tuples(Batch { change, tuples: tuples.to_vec() })),
        }
    }

    /// Makes all changes and updates the results, or makes none if they would violate a constraint.
    pub fn commit(self) -> Result<Commit<'a>, Error> {
        let Self { database, edits, staged } = self;
        database.prepare()?;
        let mut changes = Vec::new();
        for edit in edits {
            match edit {
                Edit::Tuples(batch) => changes.push(batch),
                Edit::Update(name) => changes.extend(database.evaluate_update(name, &changes)?),
            }
        }
        let mut attempt = database.attempt(&changes);
        let outcome = database.propagate(&mut attempt, |database| database.check());
        match outcome {
            Ok(()) => {
                database.compaction.discarded -= staged;
                database.accept(attempt);
            }
            Err(_) => database.roll_back(attempt),
        }
        outcome.map(|()| Commit(database))
    }
}

impl Database {
    /// The changes that the `.update`s called `name` make after the `earlier` ones. Removals go first.
    fn evaluate_update(&mut self, name: &str, earlier: &[Batch]) -> Result<Vec<Batch>, Error> {
        let mut updates: Vec<_> =
            self.plan.updates.iter().filter(|update| update.name == name).collect();
        updates.sort_by_key(|update| update.change.direction == Direction::Inserted);
        let wanted: Vec<usize> = updates.iter().map(|update| update.tuples).collect();
        let mut changes = Vec::new();
        let mut attempt = self.attempt(earlier);
        let outcome = self.propagate(&mut attempt, |database| database.compute_everything(&wanted));
        for update in updates {
            changes.push(Batch {
                change: update.change,
                tuples: self.relations[update.tuples].rows(),
            });
            self.free(update.tuples);
        }
        self.roll_back(attempt);
        outcome.map(|()| changes)
    }
}

impl<'a> Commit<'a> {
    /// What it did to an input or an output.
    pub fn changed<R: Row>(self, relation: usize) -> Changed<'a, R> {
        let (columns, difference) =
            (self.0.plan.main.relations[relation].columns, &self.0.differences[relation]);
        let view = |tuples| crate::Relation::new(tuples, columns, self.reader());
        Changed { inserted: view(&difference.inserted), removed: view(&difference.removed) }
    }

    /// The results after it.
    pub fn solution(self) -> Solution<'a> {
        Solution::new(self.0)
    }

    pub(crate) fn side(self, change: Change) -> &'a crate::storage::Relation {
        self.0.differences[change.relation].side(change.direction)
    }

    pub(crate) fn reader(self) -> Reader<'a> {
        self.0.reader()
    }
}

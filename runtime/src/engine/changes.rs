//! What a transaction has done to a relation.

use std::mem;

use super::Direction;
use crate::storage::{Id, Relation, Shape};

/// The net difference between a relation before a transaction and now.
#[derive(Clone, Debug)]
pub(crate) struct Difference {
    pub(crate) inserted: Relation,
    pub(crate) removed: Relation,
}

impl Difference {
    pub(crate) fn new(shape: Shape) -> Self {
        Self { inserted: Relation::new(shape), removed: Relation::new(shape) }
    }

    pub(crate) fn between(old: &Relation, new: &Relation) -> Self {
        let (small, large) = if old.len() < new.len() { (old, new) } else { (new, old) };
        let surplus = large.without(small);
        // Most transactions change a relation one way only, which the sizes then show.
        let is_one_way = large.len() - surplus.len() == small.len();
        let other = if is_one_way { Relation::new(old.shape()) } else { small.without(large) };
        let (inserted, removed) =
            if old.len() < new.len() { (surplus, other) } else { (other, surplus) };
        Self { inserted, removed }
    }

    pub(crate) fn side(&self, direction: Direction) -> &Relation {
        match direction {
            Direction::Inserted => &self.inserted,
            Direction::Removed => &self.removed,
        }
    }

    /// The number of tuples on both sides.
    pub(crate) fn len(&self) -> usize {
        self.inserted.len() + self.removed.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Inserts `tuple` into `relation` or removes it, and takes note.
    pub(crate) fn apply(&mut self, relation: &mut Relation, direction: Direction, tuple: &[Id]) {
        let (has_changed, this, other) = match direction {
            Direction::Inserted => (relation.insert(tuple), &mut self.inserted, &mut self.removed),
            Direction::Removed => (relation.remove(tuple), &mut self.removed, &mut self.inserted),
        };
        if has_changed && !other.remove(tuple) {
            this.insert(tuple);
        }
    }

    /// Makes `relation` what it was, which leaves no difference.
    pub(crate) fn undo(&mut self, relation: &mut Relation) {
        let Self { inserted, removed } = mem::replace(self, Self::new(relation.shape()));
        relation.remove_all(&inserted);
        relation.absorb(&removed);
    }
}

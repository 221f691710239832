//! A few ids in ascending order, on the stack.

use super::Id;

/// A sorted list of at most [`CAPACITY`](Self::CAPACITY) distinct ids.
#[derive(Default)]
pub(super) struct ShortList {
    ids: [Id; Self::CAPACITY],
    len: usize,
}

impl ShortList {
    pub(super) const CAPACITY: usize = 16;

    #[inline]
    pub(super) fn ids(&self) -> &[Id] {
        &self.ids[..self.len]
    }

    /// Adds `id`, which is greater than all others.
    #[inline]
    pub(super) fn push(&mut self, id: Id) {
        self.ids[self.len] = id;
        self.len += 1;
    }

    /// Adds `id`, unless it is there.
    #[inline]
    pub(super) fn insert(&mut self, id: Id) {
        if self.ids().contains(&id) {
            return;
        }
        let mut carried = id;
        for kept in &mut self.ids[..self.len] {
            (*kept, carried) = (carried.min(*kept), carried.max(*kept));
        }
        self.push(carried);
    }

    /// Removes `id`, if it is there.
    pub(super) fn remove(&mut self, id: Id) {
        if let Ok(position) = self.ids().binary_search(&id) {
            self.ids.copy_within(position + 1..self.len, position);
            self.len -= 1;
        }
    }
}

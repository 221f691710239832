//! Union-find.

use std::marker::PhantomData;

use crate::ids::Id;

/// Ids in classes. Each starts in a class of its own.
pub(crate) struct Partition<I> {
    /// An id past the end is a root.
    parents: Vec<usize>,
    id: PhantomData<I>,
}

impl<I: Id> Partition<I> {
    /// The id that stands for the class of `id`.
    pub(crate) fn root(&mut self, id: I) -> I {
        let mut index = id.index();
        while let Some(&parent) = self.parents.get(index).filter(|&&parent| parent != index) {
            self.parents[index] = self.parents[parent];
            index = self.parents[index];
        }
        I::new(index)
    }

    /// Adds the class of `id` to that of `other`, whose root stays.
    pub(crate) fn merge_into(&mut self, id: I, other: I) {
        let (merged, root) = (self.root(id).index(), self.root(other).index());
        self.parents.extend(self.parents.len()..=merged.max(root));
        self.parents[merged] = root;
    }
}

impl<I> Default for Partition<I> {
    fn default() -> Self {
        Self { parents: Vec::new(), id: PhantomData }
    }
}

//! Union-find.

/// Classes of the elements 0, 1, 2, ...
#[derive(Default)]
pub(crate) struct Partition {
    /// For each element, one that is nearer the root of its class.
    parents: Vec<usize>,
}

impl Partition {
    /// Adds elements up to `len`, each in a class of its own.
    pub(crate) fn grow_to(&mut self, len: usize) {
        self.parents.extend(self.parents.len()..len);
    }

    /// The element that stands for the class of `element`.
    pub(crate) fn root(&mut self, mut element: usize) -> usize {
        while self.parents[element] != element {
            self.parents[element] = self.parents[self.parents[element]];
            element = self.parents[element];
        }
        element
    }

    /// Moves the class of `moved` into that of `kept`.
    pub(crate) fn unite(&mut self, kept: usize, moved: usize) {
        let (kept, moved) = (self.root(kept), self.root(moved));
        self.parents[moved] = kept;
    }
}

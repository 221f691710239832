//! `eqrel`: union-find, shown to joins as a table in which a class's members share one set.

use std::mem;

use crate::storage::{Id, Numbering, Partition, Relation, Set, Table};

/// The classes of one equivalence relation.
pub(super) struct Classes {
    elements: Numbering,
    partition: Partition,
    /// For each root, the members that the relation's table has.
    members: Vec<Vec<Id>>,
}

impl Default for Classes {
    fn default() -> Self {
        Self { elements: Numbering::new(1), partition: Partition::default(), members: Vec::new() }
    }
}

impl Classes {
    /// Adds `pairs` and all that they imply to `total`. `delta` gets at least what is new.
    pub(super) fn merge(&mut self, pairs: &Table, total: &mut Relation, delta: &mut Relation) {
        let mut touched = Vec::new();
        pairs.for_each(|key, set| {
            let mut root = self.root_of(key[0], &mut touched);
            set.for_each(|id| {
                let other = self.root_of(id, &mut touched);
                if other != root {
                    touched.extend([root, other]);
                    // The largest old class ends up as the root, and is not moved.
                    let stays = self.members[root].len() >= self.members[other].len();
                    let (parent, child) = if stays { (root, other) } else { (other, root) };
                    self.partition.unite(parent, child);
                    root = parent;
                }
            });
        });

        let mut merged: Vec<[usize; 2]> =
            touched.into_iter().map(|old| [self.partition.root(old), old]).collect();
        merged.sort_unstable();
        merged.dedup();
        delta.replace(&mut Table::new(1));
        for class in merged.chunk_by(|a, b| a[0] == b[0]) {
            let former_roots = class.iter().map(|&[_, old]| old);
            self.publish(
                class[0][0],
                former_roots,
                total.symmetric_table(),
                delta.symmetric_table(),
            );
        }
    }

    /// Writes the class that `former_roots` have merged into, under `root`, to the tables.
    fn publish(
        &mut self,
        root: usize,
        former_roots: impl Iterator<Item = usize>,
        total: &mut Table,
        delta: &mut Table,
    ) {
        let settled = mem::take(&mut self.members[root]);
        let (mut owners, mut joined) = (Vec::new(), Vec::new());
        for former in former_roots {
            let id = self.elements.row(former)[0];
            owners.push(id);
            match mem::take(&mut self.members[former]) {
                members if !members.is_empty() => joined.extend(members),
                _ if former != root || settled.is_empty() => joined.push(id),
                _ => {}
            }
        }
        joined.sort_unstable();
        let mut all = [&settled[..], &joined].concat();
        // The stable sort merges two sorted runs in linear time.
        all.sort();
        total.assign_shared(&owners, &all, Set::Sorted(&all));
        delta.assign_shared(&[], &joined, Set::Sorted(&all));
        delta.assign_shared(&[], &settled, Set::Sorted(&joined));
        self.members[root] = all;
    }

    /// The root of the class of `id`; a new element is a class of its own, and is noted.
    fn root_of(&mut self, id: Id, touched: &mut Vec<usize>) -> usize {
        let element = self.elements.number(&[id]);
        if element == self.members.len() {
            self.partition.grow_to(element + 1);
            self.members.push(Vec::new());
            touched.push(element);
        }
        self.partition.root(element)
    }
}

//! An `eqrel` as the leader of each element, which takes one tuple for each instead of one for each pair.
//!
//! This is union-find with eager relabelling: when two classes meet, the members of the smaller one
//! get the leader of the larger. So an element changes its leader at most log n times, and all deltas
//! together have at most n log n tuples.

use std::mem;

use super::store::Growing;
use crate::storage::{Id, Numbering, Table};

/// The classes of one equivalence relation.
pub(super) struct Leaders {
    ids: Numbering,
    elements: Vec<Element>,
    /// The elements whose tuples are out of date.
    moved: Vec<Moved>,
}

/// An element of a class. It names others by their numbers.
struct Element {
    leader: usize,
    /// The next in a ring of all members of the class.
    next: usize,
    /// The size of the class, if it is the leader.
    size: usize,
    has_moved: bool,
}

/// An element that has got a leader since the last round.
struct Moved {
    element: usize,
    /// The leader that its tuple names, unless it is new.
    former: Option<usize>,
}

impl Default for Leaders {
    fn default() -> Self {
        Self { ids: Numbering::new(1), elements: Vec::new(), moved: Vec::new() }
    }
}

impl Leaders {
    /// Unites the classes of each of `pairs`. The relation has a tuple `(element, leader)` for each
    /// element, and its delta gets those that change.
    pub(super) fn merge(&mut self, pairs: &Table, Growing { total, delta }: Growing<'_>) {
        pairs.for_each(|key, set| {
            let first = self.number(key[0]);
            set.for_each(|id| {
                let second = self.number(id);
                self.unite(first, second);
            });
        });
        let id = |element| self.ids.row(element)[0];
        let mut rows = Vec::with_capacity(2 * self.moved.len());
        for Moved { element, former } in self.moved.drain(..) {
            if let Some(former) = former {
                total.remove(&[id(element), id(former)]);
            }
            rows.extend([id(element), id(self.elements[element].leader)]);
            self.elements[element].has_moved = false;
        }
        delta.clear();
        delta.extend(rows);
        total.absorb(delta);
    }

    /// The number of the element that has `id`. A new one is a class of its own.
    fn number(&mut self, id: Id) -> usize {
        let element = self.ids.number(&[id]);
        if element == self.elements.len() {
            self.elements.push(Element {
                leader: element,
                next: element,
                size: 1,
                has_moved: true,
            });
            self.moved.push(Moved { element, former: None });
        }
        element
    }

    fn unite(&mut self, first: usize, second: usize) {
        let mut leaders = [first, second].map(|element| self.elements[element].leader);
        if leaders[0] == leaders[1] {
            return;
        }
        leaders.sort_by_key(|&leader| self.elements[leader].size);
        let [smaller, larger] = leaders;
        let mut element = smaller;
        for _ in 0..self.elements[smaller].size {
            let member = &mut self.elements[element];
            member.leader = larger;
            if !mem::replace(&mut member.has_moved, true) {
                self.moved.push(Moved { element, former: Some(smaller) });
            }
            element = member.next;
        }
        let [smaller, larger] = self.elements.get_disjoint_mut(leaders).expect("they differ");
        larger.size += smaller.size;
        // This joins the two rings into one.
        mem::swap(&mut smaller.next, &mut larger.next);
    }
}

//! A B+-tree of rows, which knows how many rows each subtree has and a summary of their measures.
//!
//! The counts make it an order-statistic tree: a search finds the *positions* of both ends of a
//! range, and so the number of rows between them. The summaries give a sum or a maximum over a range
//! from the few subtrees that make it up. With maxima it is also an interval tree, as a search can
//! skip each subtree whose intervals all end too early. (Cormen and others describe both in
//! *Introduction to Algorithms*, under augmenting data structures.)
//!
//! Rows are in the order of their keys, then of the values that keys cannot tell apart, and then of
//! their ids. An inner node has a copy of the first row of each child. A node that overflows is split
//! in two, and one that becomes empty is dropped. Nodes are never merged.

use std::cmp::Ordering;
use std::mem;
use std::ops::{Range, RangeInclusive};

use super::slots::Slots;
use super::{Format, Indexer, Key, Label, Summary};
use crate::storage::Id;

/// The most slots in a node. Tests get deep trees from few rows.
const CAPACITY: usize = if cfg!(test) { 4 } else { 64 };

/// Rows in order.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    root: Node,
    pub(super) format: Format,
    /// Holds the value in each key that the tree has ever had.
    extent: Option<RangeInclusive<u64>>,
}

/// A leaf has a slot for each of its rows, and an inner node one for each child.
#[derive(Clone, Debug, Default)]
struct Node {
    slots: Slots,
    children: Option<Box<Children>>,
}

#[derive(Clone, Debug, Default)]
struct Children {
    nodes: Vec<Node>,
    /// The number of rows under each.
    counts: Vec<usize>,
}

/// The rows of a leaf.
#[derive(Clone, Copy)]
pub(super) struct Leaf<'a> {
    pub(super) slots: &'a Slots,
    /// The position of its first row in the tree.
    pub(super) start: usize,
}

/// Where to look for a leaf.
pub(super) struct Sought {
    /// It has some of these positions.
    pub(super) positions: Range<usize>,
    /// It has a measure of at least this.
    pub(super) floor: u64,
    /// Whether the last such leaf is wanted, rather than the first.
    pub(super) is_last: bool,
}

impl Tree {
    /// The tree of the rows in `unsorted`.
    pub(super) fn new(unsorted: &Slots, indexer: &impl Indexer) -> Self {
        let format = indexer.format();
        let row = |slot| unsorted.row(slot, format);
        let keys = (0..unsorted.len(format)).map(|slot| unsorted.key(slot, format));
        let values = keys.clone().map(|key| key.value);
        let extent = values.clone().min().zip(values.max()).map(|(least, most)| least..=most);

        let mut order = Vec::from_iter(keys.zip(0..));
        order.sort_unstable_by_key(|&(key, _)| key);
        for tied in order.chunk_by_mut(|a, b| a.0 == b.0) {
            tied.sort_unstable_by(|a, b| compare_tied(row(a.1), row(b.1), indexer));
        }
        let mut level = Vec::from_iter(order.chunks(CAPACITY).map(|chunk| {
            let mut slots = Slots::with_capacity(chunk.len(), format);
            for &(key, slot) in chunk {
                let measure = format.summary.map_or(0, |_| unsorted.measure(slot, format));
                slots.push(Label { key, measure }, row(slot), format);
            }
            Node { slots, children: None }
        }));
        while level.len() > 1 {
            let mut nodes = level.into_iter();
            let parents = 0..nodes.len().div_ceil(CAPACITY);
            level = parents.map(|_| Node::above(nodes.by_ref().take(CAPACITY), format)).collect();
        }
        Self { root: level.pop().unwrap_or_default(), format, extent }
    }

    /// Adds `row`, which it does not have.
    pub(super) fn insert(&mut self, label: Label, row: &[Id], indexer: &impl Indexer) {
        let value = label.key.value;
        let extent = self.extent.get_or_insert(value..=value);
        *extent = value.min(*extent.start())..=value.max(*extent.end());
        if let Some(split) = self.root.insert(label, row, indexer) {
            self.root = Node::above([mem::take(&mut self.root), split], self.format);
        }
    }

    /// Removes `row`, and tells whether it was there under `key`.
    pub(super) fn remove(&mut self, key: Key, row: &[Id], indexer: &impl Indexer) -> bool {
        let was_there = self.root.remove(key, row, indexer);
        while let Some(mut children) = self.root.children.take_if(|it| it.nodes.len() == 1) {
            self.root = children.nodes.swap_remove(0);
        }
        was_there
    }

    /// A range that holds the value in each of its keys, unless it has never had a row.
    pub(crate) fn extent(&self) -> Option<RangeInclusive<u64>> {
        self.extent.clone()
    }

    /// The position of the first row that fails `is_before`, which all earlier rows pass, and a leaf
    /// that holds that position or ends there.
    #[inline]
    pub(super) fn locate(&self, is_before: impl Fn(Key, &[Id]) -> bool) -> (usize, Leaf<'_>) {
        let mut node = &self.root;
        let mut start = 0;
        while let Some(children) = &node.children {
            let slot = node.slots.count_while(self.format, &is_before).saturating_sub(1);
            start += children.counts[..slot].iter().sum::<usize>();
            node = &children.nodes[slot];
        }
        let slots = &node.slots;
        slots.prefetch();
        (start + slots.count_while(self.format, &is_before), Leaf { slots, start })
    }

    /// The leaf that is `sought`.
    pub(super) fn seek(&self, sought: &Sought) -> Option<Leaf<'_>> {
        self.root.seek(0, sought, self.format)
    }

    /// The summary of the measures at `positions`, of which there are some.
    pub(super) fn summarize(&self, positions: &Range<usize>) -> u64 {
        let summarize = |summary| self.root.summarize(0, positions, summary, self.format);
        self.format.summary.map_or(0, summarize)
    }
}

impl Node {
    fn above(children: impl IntoIterator<Item = Self>, format: Format) -> Self {
        let mut parent = Self::default();
        children.into_iter().zip(0..).for_each(|(child, slot)| parent.adopt(slot, child, format));
        parent
    }

    /// The number of slots that do not come after `row`.
    fn count_up_to(&self, key: Key, row: &[Id], indexer: &impl Indexer) -> usize {
        self.slots.count_while(indexer.format(), &|own_key, own_row| {
            own_key.cmp(&key).then_with(|| compare_tied(own_row, row, indexer)).is_le()
        })
    }

    /// Adds a row, and gives the second half of the node if that has had to be split.
    fn insert(&mut self, label: Label, row: &[Id], indexer: &impl Indexer) -> Option<Self> {
        let format = indexer.format();
        let after = self.count_up_to(label.key, row, indexer);
        if let Some(children) = &mut self.children {
            let slot = after.saturating_sub(1);
            let split = children.nodes[slot].insert(label, row, indexer);
            self.refresh(slot, format);
            split.into_iter().for_each(|split| self.adopt(slot + 1, split, format));
        } else {
            self.slots.insert(after, label, row, format);
        }
        (self.slots.len(format) > CAPACITY).then(|| self.split_off(CAPACITY / 2, format))
    }

    fn remove(&mut self, key: Key, row: &[Id], indexer: &impl Indexer) -> bool {
        let format = indexer.format();
        let Some(slot) = self.count_up_to(key, row, indexer).checked_sub(1) else { return false };
        if let Some(children) = &mut self.children {
            let was_there = children.nodes[slot].remove(key, row, indexer);
            self.refresh(slot, format);
            return was_there;
        }
        let is_there = self.slots.key(slot, format) == key && self.slots.row(slot, format) == row;
        if is_there {
            self.slots.remove(slot, format);
        }
        is_there
    }

    fn adopt(&mut self, slot: usize, child: Self, format: Format) {
        self.slots.insert(slot, child.label(format), child.slots.row(0, format), format);
        let children = self.children.get_or_insert_default();
        children.counts.insert(slot, child.len(format));
        children.nodes.insert(slot, child);
    }

    /// Makes `slot` agree with its child again, or drops both if that has become empty.
    fn refresh(&mut self, slot: usize, format: Format) {
        let Some(children) = &mut self.children else { return };
        let child = &children.nodes[slot];
        children.counts[slot] = child.len(format);
        if children.counts[slot] > 0 {
            return self.slots.replace(
                slot,
                child.label(format),
                child.slots.row(0, format),
                format,
            );
        }
        self.slots.remove(slot, format);
        children.counts.remove(slot);
        children.nodes.remove(slot);
    }

    /// The label of its slot in its parent.
    fn label(&self, format: Format) -> Label {
        let measures = (0..self.slots.len(format)).map(|slot| self.slots.measure(slot, format));
        let measure = format.summary.map_or(0, |summary| summary.of(measures));
        Label { key: self.slots.key(0, format), measure }
    }

    /// The number of rows under it.
    fn len(&self, format: Format) -> usize {
        self.children.as_ref().map_or(self.slots.len(format), |it| it.counts.iter().sum())
    }

    fn split_off(&mut self, slot: usize, format: Format) -> Self {
        let children = self.children.as_deref_mut().map(|Children { nodes, counts }| {
            Box::new(Children { nodes: nodes.split_off(slot), counts: counts.split_off(slot) })
        });
        Self { slots: self.slots.split_off(slot, format), children }
    }

    /// The node's own positions begin at `start`.
    fn seek(&self, start: usize, sought: &Sought, format: Format) -> Option<Leaf<'_>> {
        let Some(children) = &self.children else {
            return Some(Leaf { slots: &self.slots, start });
        };
        let mut wanted = sought.positions.clone();
        while !wanted.is_empty() {
            let (slot, own) = {
                let within = children.within(start, &wanted);
                let mut reaching =
                    within.filter(|&(slot, _)| self.slots.reaches(slot, sought.floor, format));
                if sought.is_last { reaching.last() } else { reaching.next() }
            }?;
            if let Some(leaf) = children.nodes[slot].seek(own.start, sought, format) {
                return Some(leaf);
            }
            // The child owes its measure to a row outside the range.
            wanted = if sought.is_last { wanted.start..own.start } else { own.end..wanted.end };
        }
        None
    }

    fn summarize(
        &self,
        start: usize,
        wanted: &Range<usize>,
        summary: Summary,
        format: Format,
    ) -> u64 {
        let Some(children) = &self.children else {
            let end = self.slots.len(format).min(wanted.end - start);
            let slots = wanted.start.saturating_sub(start)..end;
            return summary.of(slots.map(|slot| self.slots.measure(slot, format)));
        };
        summary.of(children.within(start, wanted).map(|(slot, own)| {
            if wanted.start <= own.start && own.end <= wanted.end {
                self.slots.measure(slot, format)
            } else {
                children.nodes[slot].summarize(own.start, wanted, summary, format)
            }
        }))
    }
}

impl Children {
    /// The slot of each child that has some of the `wanted` positions, with all that it has. Those of
    /// the first child begin at `start`.
    fn within(
        &self,
        start: usize,
        wanted: &Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let positions = self.counts.iter().scan(start, |next, count| {
            *next += count;
            Some(*next - count..*next)
        });
        let reaching = positions.enumerate().skip_while(|(_, own)| own.end <= wanted.start);
        reaching.take_while(|(_, own)| own.start < wanted.end)
    }
}

fn compare_tied(a: &[Id], b: &[Id], indexer: &impl Indexer) -> Ordering {
    indexer.break_tie(a, b).then_with(|| a.cmp(b))
}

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
use std::hint::select_unpredictable;
use std::ops::{Range, RangeInclusive};

use super::Indexer;
use crate::memory::prefetch;
use crate::storage::Id;

/// The most slots in a node. Tests get deep trees from few rows.
const CAPACITY: usize = if cfg!(test) { 4 } else { 32 };
/// The bytes in a cache line.
const LINE: usize = 64;

/// A row's group, and a number that is less only for a value that is less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(u128);

/// What a tree keeps beside a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    pub(crate) key: Key,
    pub(crate) measure: u64,
}

/// How measures combine. Zero is neutral in both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summary {
    Greatest,
    WrappingSum,
}

/// Rows in order.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    root: Node,
    format: Format,
    /// Holds the value in each key that the tree has ever had.
    extent: Option<RangeInclusive<u64>>,
}

#[derive(Clone, Copy, Debug)]
struct Format {
    width: usize,
    summary: Option<Summary>,
}

/// A leaf has a slot for each of its rows, and an inner node one for each child.
#[derive(Clone, Debug, Default)]
struct Node {
    keys: Vec<Key>,
    rows: Vec<Id>,
    /// Empty if the tree has no summary.
    measures: Vec<u64>,
    /// The number of rows under each child. Like the children, they are empty in a leaf.
    counts: Vec<usize>,
    children: Vec<Node>,
}

/// The rows of a leaf.
#[derive(Clone, Copy)]
pub(super) struct Leaf<'a> {
    node: &'a Node,
    /// The position of its first row in the tree.
    start: usize,
}

impl Key {
    #[inline]
    pub(crate) fn new(group: u64, value: u64) -> Self {
        Self(u128::from(group) << u64::BITS | u128::from(value))
    }

    fn value(self) -> u64 {
        self.0 as u64
    }
}

impl Summary {
    fn of(self, measures: impl Iterator<Item = u64>) -> u64 {
        match self {
            Self::Greatest => measures.fold(0, u64::max),
            Self::WrappingSum => measures.fold(0, u64::wrapping_add),
        }
    }
}

impl Tree {
    /// The tree of `rows`, laid end to end, which have these `labels`.
    pub(super) fn new(rows: &[Id], labels: &[Label], indexer: &impl Indexer) -> Self {
        let format = Format { width: indexer.width(), summary: indexer.summary() };
        let row = |number: usize| &rows[number * format.width..][..format.width];
        // Two halves take less room than one number that is aligned to 16 bytes.
        let halves = |Key(key): Key| ((key >> u64::BITS) as u64, key as u64);
        let mut order = Vec::from_iter(labels.iter().map(|label| halves(label.key)).zip(0..));
        order.sort_unstable_by_key(|&((group, value), _)| Key::new(group, value));
        for tied in order.chunk_by_mut(|a, b| a.0 == b.0) {
            tied.sort_unstable_by(|a, b| compare_tied(row(a.1), row(b.1), indexer));
        }

        let mut level = Vec::from_iter(order.chunks(CAPACITY).map(|chunk| {
            let mut leaf = Node::default();
            leaf.keys.extend(chunk.iter().map(|&((group, value), _)| Key::new(group, value)));
            leaf.rows.reserve_exact(chunk.len() * format.width);
            chunk.iter().for_each(|&(_, number)| leaf.rows.extend_from_slice(row(number)));
            if format.summary.is_some() {
                leaf.measures.extend(chunk.iter().map(|&(_, number)| labels[number].measure));
            }
            leaf
        }));
        while level.len() > 1 {
            let mut nodes = level.into_iter();
            let parents = 0..nodes.len().div_ceil(CAPACITY);
            level = parents.map(|_| Node::above(nodes.by_ref().take(CAPACITY), format)).collect();
        }
        let values = labels.iter().map(|label| label.key.value());
        let extent = values.clone().min().zip(values.max()).map(|(least, most)| least..=most);
        Self { root: level.pop().unwrap_or_default(), format, extent }
    }

    /// Adds `row`, which it does not have.
    pub(super) fn insert(&mut self, label: Label, row: &[Id], indexer: &impl Indexer) {
        let value = label.key.value();
        let extent = self.extent.get_or_insert(value..=value);
        *extent = value.min(*extent.start())..=value.max(*extent.end());
        if let Some(split) = self.root.insert(label, row, self.format, indexer) {
            self.root = Node::above([std::mem::take(&mut self.root), split], self.format);
        }
    }

    /// Removes `row`, and tells whether it was there under `key`.
    pub(super) fn remove(&mut self, key: Key, row: &[Id], indexer: &impl Indexer) -> bool {
        let was_there = self.root.remove(key, row, self.format, indexer);
        while self.root.children.len() == 1 {
            self.root = self.root.children.swap_remove(0);
        }
        was_there
    }

    /// A range that holds the value in each of its keys, unless it has never had a row.
    pub(crate) fn extent(&self) -> Option<RangeInclusive<u64>> {
        self.extent.clone()
    }

    pub(super) fn width(&self) -> usize {
        self.format.width
    }

    /// The position of the first row that fails `is_before`, which all earlier rows pass, and a leaf
    /// that holds that position or ends there.
    #[inline]
    pub(super) fn locate(&self, is_before: impl Fn(Key, &[Id]) -> bool) -> (usize, Leaf<'_>) {
        let mut node = &self.root;
        let mut start = 0;
        while !node.children.is_empty() {
            let slot = node.count_while(self.format.width, &is_before).saturating_sub(1);
            start += node.counts[..slot].iter().sum::<usize>();
            node = &node.children[slot];
        }
        // The steps of a binary search would wait for these lines one after the other.
        node.keys.iter().step_by(LINE / size_of::<Key>()).for_each(prefetch);
        node.rows.iter().step_by(LINE / size_of::<Id>()).for_each(prefetch);
        (start + node.count_while(self.format.width, &is_before), Leaf { node, start })
    }

    /// The first or the last leaf that has some of the `positions`, and a measure of at least `floor`.
    pub(super) fn seek(
        &self,
        positions: &Range<usize>,
        floor: u64,
        last: bool,
    ) -> Option<Leaf<'_>> {
        self.root.seek(0, positions, floor, last)
    }

    /// The summary of the measures at `positions`.
    pub(super) fn summarize(&self, positions: &Range<usize>) -> u64 {
        self.format.summary.map_or(0, |summary| self.root.summarize(0, positions, summary))
    }
}

impl<'a> Leaf<'a> {
    #[inline]
    pub(super) fn positions(self) -> Range<usize> {
        self.start..self.start + self.node.keys.len()
    }

    /// The position of the first row that fails `is_before`, if it is one of these.
    #[inline]
    pub(super) fn locate(
        self,
        width: usize,
        is_before: impl Fn(Key, &[Id]) -> bool,
    ) -> Option<usize> {
        let slot = self.node.count_while(width, &is_before);
        (slot < self.node.keys.len()).then_some(self.start + slot)
    }

    #[inline]
    pub(super) fn row(self, position: usize, width: usize) -> &'a [Id] {
        self.node.row(position - self.start, width)
    }

    pub(super) fn key(self, position: usize) -> Key {
        self.node.keys[position - self.start]
    }

    /// Whether the measure at `position` is at least `floor`.
    #[inline]
    pub(super) fn reaches(self, position: usize, floor: u64) -> bool {
        self.node.reaches(position - self.start, floor)
    }
}

impl Node {
    fn above(children: impl IntoIterator<Item = Self>, format: Format) -> Self {
        let mut parent = Self::default();
        children.into_iter().for_each(|child| parent.adopt(parent.keys.len(), child, format));
        parent
    }

    #[inline]
    fn row(&self, slot: usize, width: usize) -> &[Id] {
        &self.rows[slot * width..][..width]
    }

    #[inline]
    fn reaches(&self, slot: usize, floor: u64) -> bool {
        floor == 0 || self.measures[slot] >= floor
    }

    /// The number of slots that pass `test`, which all come before those that fail.
    #[inline]
    fn count_while(&self, width: usize, test: &impl Fn(Key, &[Id]) -> bool) -> usize {
        let passes = |slot: usize| test(self.keys[slot], self.row(slot, width));
        let mut first = 0;
        let mut len = self.keys.len();
        while len > 1 {
            let middle = first + len / 2;
            first = select_unpredictable(passes(middle), middle, first);
            len -= len / 2;
        }
        first + usize::from(len == 1 && passes(first))
    }

    /// The number of slots that do not come after `row`.
    fn count_up_to(&self, key: Key, row: &[Id], indexer: &impl Indexer) -> usize {
        self.count_while(row.len(), &|own_key, own_row| {
            own_key.cmp(&key).then_with(|| compare_tied(own_row, row, indexer)).is_le()
        })
    }

    /// Adds a row, and gives the second half of the node if that has had to be split.
    fn insert(
        &mut self,
        label: Label,
        row: &[Id],
        format: Format,
        indexer: &impl Indexer,
    ) -> Option<Self> {
        let after = self.count_up_to(label.key, row, indexer);
        if self.children.is_empty() {
            self.insert_slot(after, label, row, format);
        } else {
            let slot = after.saturating_sub(1);
            let split = self.children[slot].insert(label, row, format, indexer);
            self.refresh(slot, format);
            split.into_iter().for_each(|split| self.adopt(slot + 1, split, format));
        }
        (self.keys.len() > CAPACITY).then(|| self.split())
    }

    fn remove(&mut self, key: Key, row: &[Id], format: Format, indexer: &impl Indexer) -> bool {
        let Some(slot) = self.count_up_to(key, row, indexer).checked_sub(1) else { return false };
        let was_there = match self.children.get_mut(slot) {
            Some(child) => child.remove(key, row, format, indexer),
            None => self.keys[slot] == key && self.row(slot, format.width) == row,
        };
        match self.children.get(slot) {
            _ if !was_there => {}
            Some(child) if !child.keys.is_empty() => self.refresh(slot, format),
            _ => self.remove_slot(slot, format),
        }
        was_there
    }

    fn adopt(&mut self, slot: usize, child: Self, format: Format) {
        self.insert_slot(slot, child.label(format), child.row(0, format.width), format);
        self.counts.insert(slot, child.len());
        self.children.insert(slot, child);
    }

    /// Makes `slot` agree with its child again.
    fn refresh(&mut self, slot: usize, format: Format) {
        let child = &self.children[slot];
        let Label { key, measure } = child.label(format);
        self.keys[slot] = key;
        self.rows[slot * format.width..][..format.width]
            .copy_from_slice(child.row(0, format.width));
        self.counts[slot] = child.len();
        if format.summary.is_some() {
            self.measures[slot] = measure;
        }
    }

    /// The label of its slot in its parent.
    fn label(&self, format: Format) -> Label {
        let measure = format.summary.map_or(0, |it| it.of(self.measures.iter().copied()));
        Label { key: self.keys[0], measure }
    }

    /// The number of rows under it.
    fn len(&self) -> usize {
        if self.children.is_empty() { self.keys.len() } else { self.counts.iter().sum() }
    }

    fn insert_slot(&mut self, slot: usize, label: Label, row: &[Id], format: Format) {
        self.keys.insert(slot, label.key);
        self.rows.extend_from_slice(row);
        self.rows[slot * format.width..].rotate_right(format.width);
        if format.summary.is_some() {
            self.measures.insert(slot, label.measure);
        }
    }

    fn remove_slot(&mut self, slot: usize, format: Format) {
        self.keys.remove(slot);
        self.rows.drain(slot * format.width..(slot + 1) * format.width);
        if format.summary.is_some() {
            self.measures.remove(slot);
        }
        if !self.children.is_empty() {
            self.counts.remove(slot);
            self.children.remove(slot);
        }
    }

    /// Takes away the second half of its slots.
    fn split(&mut self) -> Self {
        fn second_half<T>(items: &mut Vec<T>, slots: usize) -> Vec<T> {
            let half = items.split_off(items.len() / slots * (slots / 2));
            items.shrink_to_fit();
            half
        }
        let slots = self.keys.len();
        Self {
            keys: second_half(&mut self.keys, slots),
            rows: second_half(&mut self.rows, slots),
            measures: second_half(&mut self.measures, slots),
            counts: second_half(&mut self.counts, slots),
            children: second_half(&mut self.children, slots),
        }
    }

    /// Each slot of an inner node that has some of the `wanted` positions, with all that it has. The
    /// node's own begin at `start`.
    fn slots_within(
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

    fn seek(
        &self,
        start: usize,
        wanted: &Range<usize>,
        floor: u64,
        last: bool,
    ) -> Option<Leaf<'_>> {
        if self.children.is_empty() {
            return Some(Leaf { node: self, start });
        }
        let mut wanted = wanted.clone();
        loop {
            let slots = self.slots_within(start, &wanted);
            let next = {
                let mut slots = slots.filter(|&(slot, _)| self.reaches(slot, floor));
                if last { slots.last() } else { slots.next() }
            };
            let (slot, own) = next?;
            if let Some(leaf) = self.children[slot].seek(own.start, &wanted, floor, last) {
                return Some(leaf);
            }
            // The child owes its measure to a row outside the range.
            wanted = if last { wanted.start..own.start } else { own.end..wanted.end };
            if wanted.is_empty() {
                return None;
            }
        }
    }

    fn summarize(&self, start: usize, wanted: &Range<usize>, summary: Summary) -> u64 {
        if self.children.is_empty() {
            let measures = self.measures.iter().take(wanted.end - start);
            return summary.of(measures.skip(wanted.start.saturating_sub(start)).copied());
        }
        summary.of(self.slots_within(start, wanted).map(|(slot, own)| {
            if wanted.start <= own.start && own.end <= wanted.end {
                self.measures[slot]
            } else {
                self.children[slot].summarize(own.start, wanted, summary)
            }
        }))
    }
}

fn compare_tied(a: &[Id], b: &[Id], indexer: &impl Indexer) -> Ordering {
    indexer.break_tie(a, b).then_with(|| a.cmp(b))
}

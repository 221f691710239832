//! Rows, such as those of one node of a tree, each with its label, in as few cache lines as they allow.

use std::hint::select_unpredictable;

use super::{Format, Key, Label};
use crate::memory::prefetch;
use crate::storage::Id;

/// The bytes in a cache line.
const LINE: usize = 64;

/// Labelled rows. Each method takes their format, which a tree keeps only once.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots {
    /// For each slot the value in its key; then its group and its measure, if the format has those.
    words: Vec<u64>,
    rows: Vec<Id>,
}

impl Format {
    /// The number of words in a label.
    #[inline]
    fn stride(self) -> usize {
        1 + usize::from(self.has_groups) + usize::from(self.summary.is_some())
    }

    fn words(self, Label { key, measure }: Label) -> impl Iterator<Item = u64> {
        let group = self.has_groups.then_some(key.group);
        [key.value].into_iter().chain(group).chain(self.summary.map(|_| measure))
    }
}

impl Slots {
    pub(super) fn with_capacity(len: usize, format: Format) -> Self {
        Self {
            words: Vec::with_capacity(len * format.stride()),
            rows: Vec::with_capacity(len * format.width),
        }
    }

    #[inline]
    pub(super) fn len(&self, format: Format) -> usize {
        // Dividing by a constant is far quicker.
        match format.stride() {
            1 => self.words.len(),
            2 => self.words.len() / 2,
            _ => self.words.len() / 3,
        }
    }

    #[inline]
    pub(super) fn key(&self, slot: usize, format: Format) -> Key {
        let first = slot * format.stride();
        let group = if format.has_groups { self.words[first + 1] } else { 0 };
        Key { group, value: self.words[first] }
    }

    #[inline]
    pub(super) fn label(&self, slot: usize, format: Format) -> Label {
        let measure = format.summary.map_or(0, |_| self.measure(slot, format));
        Label { key: self.key(slot, format), measure }
    }

    /// The measure in `slot`, in a format that has a summary.
    #[inline]
    pub(super) fn measure(&self, slot: usize, format: Format) -> u64 {
        self.words[(slot + 1) * format.stride() - 1]
    }

    #[inline]
    pub(super) fn row(&self, slot: usize, format: Format) -> &[Id] {
        &self.rows[slot * format.width..][..format.width]
    }

    /// Whether the measure in `slot` is at least `floor`.
    #[inline]
    pub(super) fn reaches(&self, slot: usize, floor: u64, format: Format) -> bool {
        floor == 0 || self.measure(slot, format) >= floor
    }

    /// The number of slots that pass `test`, which all come before those that fail.
    #[inline(always)]
    pub(super) fn count_while(&self, format: Format, test: &impl Fn(Key, &[Id]) -> bool) -> usize {
        let mut first = 0;
        let mut len = self.len(format);
        while len > 1 {
            let middle = first + len / 2;
            let passes = test(self.key(middle, format), self.row(middle, format));
            first = select_unpredictable(passes, middle, first);
            len -= len / 2;
        }
        first + usize::from(len == 1 && test(self.key(first, format), self.row(first, format)))
    }

    /// Starts to load all slots, for which the steps of a binary search would wait one by one.
    #[inline]
    pub(super) fn prefetch(&self) {
        self.words.iter().step_by(LINE / size_of::<u64>()).for_each(prefetch);
        self.rows.iter().step_by(LINE / size_of::<Id>()).for_each(prefetch);
    }

    #[inline]
    pub(super) fn push(&mut self, label: Label, row: &[Id], format: Format) {
        self.words.extend(format.words(label));
        self.rows.extend_from_slice(row);
    }

    pub(super) fn insert(&mut self, slot: usize, label: Label, row: &[Id], format: Format) {
        self.push(label, row, format);
        self.words[slot * format.stride()..].rotate_right(format.stride());
        self.rows[slot * format.width..].rotate_right(format.width);
    }

    pub(super) fn replace(&mut self, slot: usize, label: Label, row: &[Id], format: Format) {
        let words = self.words[slot * format.stride()..].iter_mut();
        words.zip(format.words(label)).for_each(|(to, from)| *to = from);
        self.rows[slot * format.width..][..format.width].copy_from_slice(row);
    }

    pub(super) fn remove(&mut self, slot: usize, format: Format) {
        self.words.drain(slot * format.stride()..(slot + 1) * format.stride());
        self.rows.drain(slot * format.width..(slot + 1) * format.width);
    }

    /// Takes away `slot` and those after it.
    pub(super) fn split_off(&mut self, slot: usize, format: Format) -> Self {
        let words = self.words.split_off(slot * format.stride());
        let rows = self.rows.split_off(slot * format.width);
        self.words.shrink_to_fit();
        self.rows.shrink_to_fit();
        Self { words, rows }
    }
}

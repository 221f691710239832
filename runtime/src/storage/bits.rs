//! Bitmaps over a window of ids, and the word-at-a-time loops on them.

use std::ops::Range;

use super::Id;

/// The word of a bitmap that holds `id`.
#[inline]
pub(super) fn word_of(id: Id) -> usize {
    (id / u64::BITS) as usize
}

/// The bit for `id` within its word.
#[inline]
pub(super) fn bit_of(id: Id) -> u64 {
    1 << (id % u64::BITS)
}

/// Whether `len` ids spread over `words` words are better kept as a bitmap than as a list.
#[inline]
pub(super) fn is_dense(len: usize, words: usize) -> bool {
    // A short bitmap is so much quicker than a list that it may take more room.
    len >= 6 && words <= if len <= 16 { len / 2 } else { len + (2 * len).min(256) }
}

/// A set as one bit for each id in a window.
#[derive(Clone, Copy, Debug)]
pub struct Bits<'a> {
    pub(super) words: &'a [u64],
    /// The position of `words[0]` in a bitmap that starts at id 0.
    pub(super) first: u32,
    pub(super) len: u32,
}

impl<'a> Bits<'a> {
    /// The `len` ids in `words`, which start at word `first`, without the empty words at each end.
    pub(super) fn trimmed(words: &'a [u64], first: usize, len: usize) -> Self {
        let start = words.iter().position(|&word| word != 0).unwrap_or(0);
        let end = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        Self { words: &words[start..end], first: (first + start) as u32, len: len as u32 }
    }

    /// The words covered, as positions in a bitmap that starts at id 0.
    #[inline]
    pub(super) fn window(self) -> Range<usize> {
        self.first as usize..self.first as usize + self.words.len()
    }

    /// The words in `window`, which is empty or lies within this bitmap's own.
    #[inline]
    pub(super) fn slice(self, window: &Range<usize>) -> &'a [u64] {
        if window.is_empty() {
            return &[];
        }
        &self.words[window.start - self.first as usize..][..window.len()]
    }

    #[inline]
    pub(super) fn contains(self, id: Id) -> bool {
        let word = self.words.get(word_of(id).wrapping_sub(self.first as usize));
        word.is_some_and(|word| word & bit_of(id) != 0)
    }

    /// Calls `visit` on each id, in ascending order.
    #[inline(always)]
    pub(super) fn for_each(self, mut visit: impl FnMut(Id)) {
        for (position, &word) in self.window().zip(self.words) {
            let mut rest = word;
            while rest != 0 {
                visit(position as Id * u64::BITS + rest.trailing_zeros());
                rest &= rest - 1;
            }
        }
    }
}

/// The words that two windows have in common.
#[inline]
pub(super) fn overlap(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The least window that covers both; an empty one covers nothing.
#[inline]
pub(super) fn hull(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}

/// How many bits are set.
pub(super) fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// Sets in `target` the bits of `source`.
pub(super) fn unite(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target |= source);
}

/// Sets in `target` the bits of `source`, and counts those that are new.
pub(super) fn unite_counting(target: &mut [u64], source: &[u64]) -> usize {
    let mut new = 0;
    for (target, source) in target.iter_mut().zip(source) {
        new += (source & !*target).count_ones() as usize;
        *target |= source;
    }
    new
}

/// Whether every bit of `part` is set in `whole`.
pub(super) fn is_subset(part: &[u64], whole: &[u64]) -> bool {
    part.iter().zip(whole).fold(0, |extra, (part, whole)| extra | part & !whole) == 0
}

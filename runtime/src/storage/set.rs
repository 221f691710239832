//! A borrowed set of ids.

use std::ops::Range;
use std::slice;

use super::bits::{Bits, word_of};
use super::{Id, Numbering};

/// The ids that one key has, in whichever form suits their number and spread.
#[derive(Clone, Copy, Debug)]
pub enum Set<'a> {
    /// Few or scattered ids, in ascending order.
    Sorted(&'a [Id]),
    /// Dense ids.
    Bits(Bits<'a>),
    /// Many scattered ids that are still changing, in no order.
    Hashed(&'a Numbering),
}

impl<'a> Set<'a> {
    /// The set without ids.
    pub const EMPTY: Self = Self::Sorted(&[]);

    /// The number of ids.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Sorted(ids) => ids.len(),
            Self::Bits(bits) => bits.len as usize,
            Self::Hashed(ids) => ids.len(),
        }
    }

    /// Whether there are no ids.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// About how many turns of a loop it takes to go through the set in one operation.
    #[inline]
    pub(crate) fn weight(self) -> usize {
        match self {
            Self::Sorted(ids) => ids.len() / 4,
            Self::Bits(bits) => bits.words.len() / 4,
            Self::Hashed(ids) => ids.len() / 2,
        }
    }

    /// Whether `id` is in the set.
    #[inline(never)]
    pub fn contains(&self, id: Id) -> bool {
        self.contains_inline(id)
    }

    #[inline(always)]
    pub(crate) fn contains_inline(self, id: Id) -> bool {
        match self {
            Self::Sorted(ids) => ids.binary_search(&id).is_ok(),
            Self::Bits(bits) => bits.contains(id),
            Self::Hashed(ids) => ids.find_any(&[id]).is_some(),
        }
    }

    /// Whether it has each id of `other`.
    #[inline]
    pub(super) fn includes(self, other: Set<'_>) -> bool {
        other.len() <= self.len() && other.iter().all(|id| self.contains_inline(id))
    }

    /// The ids; in ascending order unless the set is [hashed](Self::Hashed).
    #[inline]
    pub fn iter(self) -> Ids<'a> {
        let (list, words, first): (&[Id], &[u64], _) = match self {
            Self::Sorted(ids) => (ids, &[], 0),
            Self::Hashed(ids) => (ids.rows(), &[], 0),
            Self::Bits(bits) => (&[], bits.words, bits.first),
        };
        let base = first.wrapping_sub(1).wrapping_mul(u64::BITS);
        Ids { list: list.iter(), word: 0, base, words: words.iter() }
    }

    /// Calls `visit` on each id. Quicker than [`iter`](Self::iter), at the price of more code.
    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(Id)) {
        let ids = match self {
            Self::Bits(bits) => return bits.for_each(visit),
            Self::Sorted(ids) => ids,
            Self::Hashed(ids) => ids.rows(),
        };
        for &id in ids {
            visit(id);
        }
    }

    /// The least id.
    pub(crate) fn least(self) -> Option<Id> {
        if let Self::Hashed(_) = self { self.iter().min() } else { self.iter().next() }
    }

    /// Appends the ids to `list`, in ascending order.
    pub(crate) fn append_to(self, list: &mut Vec<Id>) {
        let start = list.len();
        match self {
            Self::Sorted(ids) => list.extend_from_slice(ids),
            Self::Bits(bits) => {
                list.reserve(self.len());
                bits.for_each(|id| list.push(id));
            }
            Self::Hashed(ids) => {
                list.extend_from_slice(ids.rows());
                list[start..].sort_unstable();
            }
        }
    }

    /// The words that a bitmap of this set covers.
    pub(super) fn window(self) -> Range<usize> {
        match self {
            Self::Sorted([]) => 0..0,
            Self::Sorted(ids) => word_of(ids[0])..word_of(ids[ids.len() - 1]) + 1,
            Self::Bits(bits) => bits.window(),
            Self::Hashed(ids) => window_of(ids.rows()),
        }
    }
}

/// The words that a bitmap of `ids`, in any order, covers.
pub(super) fn window_of(ids: &[Id]) -> Range<usize> {
    let (least, greatest) =
        ids.iter().fold((Id::MAX, 0), |(least, greatest), &id| (least.min(id), greatest.max(id)));
    if ids.is_empty() { 0..0 } else { word_of(least)..word_of(greatest) + 1 }
}

/// Iterates over a [`Set`].
#[derive(Clone, Debug)]
pub struct Ids<'a> {
    list: slice::Iter<'a, Id>,
    /// The bits of the current word that are still to come.
    word: u64,
    /// The id of the current word's lowest bit.
    base: Id,
    words: slice::Iter<'a, u64>,
}

impl Iterator for Ids<'_> {
    type Item = Id;

    #[inline]
    fn next(&mut self) -> Option<Id> {
        if let Some(&id) = self.list.next() {
            return Some(id);
        }
        while self.word == 0 {
            self.word = *self.words.next()?;
            self.base = self.base.wrapping_add(u64::BITS);
        }
        let id = self.base + self.word.trailing_zeros();
        self.word &= self.word - 1;
        Some(id)
    }

    fn nth(&mut self, mut skipped: usize) -> Option<Id> {
        if self.list.len() > 0 {
            return self.list.nth(skipped).copied();
        }
        while self.word.count_ones() as usize <= skipped {
            skipped -= self.word.count_ones() as usize;
            self.word = 0;
            self.word = *self.words.next()?;
            self.base = self.base.wrapping_add(u64::BITS);
        }
        (0..skipped).for_each(|_| self.word &= self.word - 1);
        self.next()
    }
}

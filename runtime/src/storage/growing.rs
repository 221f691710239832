//! A set that owns its ids and changes in time proportional to the change.

use std::ops::Range;

use super::bits::{self, Bits, bit_of, hull, is_dense, word_of};
use super::{Id, Numbering, Set};

/// A list up to this long is cheap to shift for the sake of one id.
const SHORT: usize = 128;

/// A set of ids that is being added to or removed from.
#[derive(Clone, Debug)]
pub(super) enum GrowingSet {
    Sorted(Vec<Id>),
    Bits { words: Vec<u64>, first: u32, len: u32 },
    Hashed(Box<Numbering>),
}

impl Default for GrowingSet {
    fn default() -> Self {
        Self::Sorted(Vec::new())
    }
}

impl GrowingSet {
    /// A copy of `set`.
    pub(super) fn new(set: Set<'_>) -> Self {
        if let Set::Bits(Bits { words, first, len }) = set {
            return Self::Bits { words: words.to_vec(), first, len };
        }
        Self::sorted(set)
    }

    #[inline]
    pub(super) fn as_set(&self) -> Set<'_> {
        match self {
            Self::Sorted(ids) => Set::Sorted(ids),
            &Self::Bits { ref words, first, len } => Set::Bits(Bits { words, first, len }),
            Self::Hashed(ids) => Set::Hashed(ids),
        }
    }

    /// Adds every id of `added`, which is not empty.
    pub(super) fn unite(&mut self, added: Set<'_>) {
        // Long recursions do little else than add one id to a bitmap that has room for it.
        if let (Self::Bits { words, first, len }, Set::Sorted(&[id])) = (&mut *self, added)
            && let Some(word) = words.get_mut(word_of(id).wrapping_sub(*first as usize))
        {
            *len += u32::from(*word & bit_of(id) == 0);
            *word |= bit_of(id);
            return;
        }
        self.prepare_for(added);
        match self {
            Self::Sorted(ids) => merge(ids, added),
            Self::Hashed(ids) => added.for_each(|id| _ = ids.number(&[id])),
            Self::Bits { words, first, len } => *len += mark(words, *first as usize, added) as u32,
        }
    }

    /// Removes `id` and tells whether it was there.
    pub(super) fn remove(&mut self, id: Id) -> bool {
        if !self.as_set().contains(id) {
            return false;
        }
        match self {
            Self::Sorted(ids) if ids.len() <= SHORT => ids.retain(|&kept| kept != id),
            Self::Sorted(_) => {
                *self = Self::hashed(self.as_set());
                self.remove(id);
            }
            Self::Hashed(ids) => _ = ids.swap_remove(id),
            Self::Bits { words, first, len } => {
                words[word_of(id) - *first as usize] &= !bit_of(id);
                *len -= 1;
                if words.len() > 16 * *len as usize {
                    *self = Self::sorted(self.as_set());
                }
            }
        }
        true
    }

    /// Puts the ids in order, for a set that has stopped changing.
    pub(super) fn settle(&mut self) {
        if let Self::Hashed(_) = self {
            *self = Self::sorted(self.as_set());
        }
    }

    /// Takes the form that suits the union with `added`, with room for it in a bitmap.
    fn prepare_for(&mut self, added: Set<'_>) {
        let current = self.as_set();
        let len = current.len() + added.len();
        // A hashed set has to be read in full to learn its window, so ask only as it doubles.
        if matches!(self, Self::Hashed(_)) && len.ilog2() == current.len().max(1).ilog2() {
            return;
        }
        let (covered, window) = (current.window(), hull(current.window(), added.window()));
        match self {
            Self::Bits { .. } if window == covered => {}
            Self::Bits { .. } if window.len() <= 6 * len => {
                // Spare words on the growing side make repeated growth linear.
                let spare = covered.len() / 4;
                let start =
                    window.start.saturating_sub(spare * usize::from(window.start < covered.start));
                let end = window.end + spare * usize::from(window.end > covered.end);
                *self = Self::bitmap(self.as_set(), start..end.min(word_of(Id::MAX) + 1));
            }
            Self::Bits { .. } => *self = Self::sorted(self.as_set()),
            _ if is_dense(len, window.len()) => *self = Self::bitmap(self.as_set(), window),
            Self::Sorted(ids) if ids.len() > SHORT + 16 * added.len() => {
                *self = Self::hashed(self.as_set());
            }
            Self::Sorted(_) | Self::Hashed(_) => {}
        }
    }

    fn sorted(set: Set<'_>) -> Self {
        let mut ids = Vec::with_capacity(set.len() + 4);
        set.append_to(&mut ids);
        Self::Sorted(ids)
    }

    fn hashed(set: Set<'_>) -> Self {
        let mut ids = Numbering::new(1);
        ids.reserve(set.len());
        set.for_each(|id| _ = ids.number(&[id]));
        Self::Hashed(Box::new(ids))
    }

    fn bitmap(set: Set<'_>, window: Range<usize>) -> Self {
        let mut words = vec![0; window.len()];
        let len = mark(&mut words, window.start, set) as u32;
        Self::Bits { words, first: window.start as u32, len }
    }
}

/// Sets the bits of `added` in `words`, which start at word `first`, and counts the new ones.
pub(super) fn mark(words: &mut [u64], first: usize, added: Set<'_>) -> usize {
    if let Set::Bits(added) = added {
        return bits::unite_counting(&mut words[added.first as usize - first..], added.words);
    }
    let mut new = 0;
    added.for_each(|id| {
        let word = &mut words[word_of(id) - first];
        new += usize::from(*word & bit_of(id) == 0);
        *word |= bit_of(id);
    });
    new
}

/// Adds `added` to the sorted `ids`, in place and from the back.
fn merge(ids: &mut Vec<Id>, added: Set<'_>) {
    let Set::Sorted(added) = added else {
        let mut list = Vec::new();
        added.append_to(&mut list);
        return merge(ids, Set::Sorted(&list));
    };
    let (mut old, mut new) = (ids.len(), added.len());
    let mut free = old + new;
    ids.resize(free, 0);
    while old > 0 && new > 0 {
        let (kept, incoming) = (ids[old - 1], added[new - 1]);
        free -= 1;
        ids[free] = kept.max(incoming);
        old -= usize::from(kept >= incoming);
        new -= usize::from(incoming >= kept);
    }
    ids[..new].copy_from_slice(&added[..new]);
    // Ids that were in both have left a gap.
    ids.drain(old + new..free);
}

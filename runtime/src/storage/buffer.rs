//! Intersections, differences and ranges of sets.

use super::bits::{self, Bits, bit_of, overlap, word_of};
use super::{Id, Set};

/// Searching a list for each id of another beats merging them from this ratio of lengths up.
const LOPSIDED: usize = 8;

/// Room for the result of one set operation, used again and again.
#[derive(Debug, Default)]
pub struct Buffer {
    list: Vec<Id>,
    words: Vec<u64>,
}

impl Buffer {
    /// The ids that are in both sets.
    pub fn intersect<'r>(&'r mut self, a: Set<'r>, b: Set<'r>) -> Set<'r> {
        let (small, large) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        match (small, large) {
            (Set::Bits(a), Set::Bits(b)) => {
                let window = overlap(a.window(), b.window());
                self.words.clear();
                self.words
                    .extend(a.slice(&window).iter().zip(b.slice(&window)).map(|(a, b)| a & b));
                self.bitmap(window.start)
            }
            (Set::Bits(_), Set::Sorted(_)) if large.len() < LOPSIDED * small.len() => {
                self.select::<true>(large, small)
            }
            _ => self.select::<true>(small, large),
        }
    }

    /// The ids of `set` that are not in `removed`.
    pub fn subtract<'r>(&'r mut self, set: Set<'r>, removed: Set<'_>) -> Set<'r> {
        if removed.is_empty() {
            return set;
        } else if let Set::Sorted(&[id]) = set {
            return if removed.contains_inline(id) { Set::EMPTY } else { set };
        }
        let Set::Bits(kept) = set else { return self.select::<false>(set, removed) };
        if let Set::Bits(removed) = removed {
            let common = overlap(kept.window(), removed.window());
            if common.is_empty() {
                return set;
            }
            if common == kept.window() && bits::is_subset(kept.words, removed.slice(&common)) {
                return Set::EMPTY;
            }
            self.copy(kept.words);
            let words = &mut self.words[common.start - kept.window().start..];
            words.iter_mut().zip(removed.slice(&common)).for_each(|(word, gone)| *word &= !gone);
        } else if removed.len() < LOPSIDED * set.len() {
            self.copy(kept.words);
            removed.for_each(|id| {
                if let Some(word) =
                    self.words.get_mut(word_of(id).wrapping_sub(kept.window().start))
                {
                    *word &= !bit_of(id);
                }
            });
        } else {
            return self.select::<false>(set, removed);
        }
        self.bitmap(kept.window().start)
    }

    /// The ids of `set` but `id`.
    pub fn without<'r>(&'r mut self, set: Set<'r>, id: Id) -> Set<'r> {
        if set.contains_inline(id) { self.subtract(set, Set::Sorted(&[id])) } else { set }
    }

    /// The ids of `set` that are the bits of a 32-bit integer from `low` to `high`, inclusive.
    /// Both bounds are in that integer type's range, unless `low` exceeds `high`.
    pub fn between<'r>(&'r mut self, set: Set<'r>, low: i64, high: i64) -> Set<'r> {
        if low > high {
            return Set::EMPTY;
        }
        // As ids, negative numbers follow all others: a range across zero wraps around.
        let (low, high) = (low as Id, high as Id);
        match set {
            Set::Sorted(ids) => {
                let start = ids.partition_point(|&id| id < low);
                let end = ids.partition_point(|&id| id <= high);
                if low <= high {
                    return Set::Sorted(&ids[start..end]);
                } else if start == ids.len() {
                    return Set::Sorted(&ids[..end]);
                }
                self.list.clear();
                self.list.extend(ids[..end].iter().chain(&ids[start..]));
                Set::Sorted(&self.list)
            }
            Set::Bits(bits) if low <= high => self.clip(bits, low, high),
            Set::Bits(bits) if bits.window().end <= word_of(low) => self.clip(bits, 0, high),
            _ => self.filter(set, |id| id.wrapping_sub(low) <= high.wrapping_sub(low)),
        }
    }

    /// About how many bytes it holds on to.
    pub(crate) fn capacity(&self) -> usize {
        size_of::<Id>() * self.list.capacity() + size_of::<u64>() * self.words.capacity()
    }

    /// The ids of `set` for which `keep` holds.
    #[inline(always)]
    fn filter(&mut self, set: Set<'_>, mut keep: impl FnMut(Id) -> bool) -> Set<'_> {
        let list = self.room_for(set.len());
        let mut len = 0;
        // Writing always and advancing sometimes avoids a branch that cannot be predicted.
        set.for_each(|id| {
            list[len] = id;
            len += usize::from(keep(id));
        });
        if let Set::Hashed(_) = set {
            list[..len].sort_unstable();
        }
        Set::Sorted(&list[..len])
    }

    /// The ids of `set` whose presence in `other` is `PRESENT`.
    pub(crate) fn select<const PRESENT: bool>(&mut self, set: Set<'_>, other: Set<'_>) -> Set<'_> {
        match (set, other) {
            (Set::Sorted(ids), Set::Sorted(others))
                if others.len() < LOPSIDED * ids.len() && ids.len() < LOPSIDED * others.len() =>
            {
                let list = self.room_for(ids.len());
                let (mut here, mut there, mut len) = (0, 0, 0);
                while here < ids.len() && there < others.len() {
                    let (id, other) = (ids[here], others[there]);
                    list[len] = id;
                    len += usize::from(if PRESENT { id == other } else { id < other });
                    here += usize::from(id <= other);
                    there += usize::from(other <= id);
                }
                let rest = if PRESENT { &[] } else { &ids[here..] };
                list[len..len + rest.len()].copy_from_slice(rest);
                Set::Sorted(&list[..len + rest.len()])
            }
            (_, Set::Bits(bits)) => self.filter(set, |id| bits.contains(id) == PRESENT),
            _ => self.filter(set, |id| other.contains_inline(id) == PRESENT),
        }
    }

    fn clip(&mut self, bits: Bits<'_>, low: Id, high: Id) -> Set<'_> {
        let window = overlap(bits.window(), word_of(low)..word_of(high) + 1);
        self.copy(bits.slice(&window));
        if let Some(word) = self.words.first_mut().filter(|_| window.start == word_of(low)) {
            *word &= !(bit_of(low) - 1);
        }
        if let Some(word) = self.words.last_mut().filter(|_| window.end == word_of(high) + 1) {
            *word &= bit_of(high) | (bit_of(high) - 1);
        }
        self.bitmap(window.start)
    }

    #[inline]
    fn room_for(&mut self, len: usize) -> &mut [Id] {
        if self.list.len() < len {
            self.list.resize(len, 0);
        }
        &mut self.list[..len]
    }

    fn copy(&mut self, words: &[u64]) {
        self.words.clear();
        self.words.extend_from_slice(words);
    }

    /// The set in `self.words`, which start at word `first`.
    fn bitmap(&self, first: usize) -> Set<'_> {
        match bits::count(&self.words) {
            0 => Set::EMPTY,
            len => Set::Bits(Bits::trimmed(&self.words, first, len)),
        }
    }
}

//! Sets of small numbers. Ordering a join is mostly operations on these.

use std::iter;
use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, Sub};

use crate::ids::Id;

const BITS: usize = u64::BITS as usize;

/// A set of ids, which allocates only if one of them is 64 or more.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BitSet<I> {
    first: u64,
    /// The ids past the first word. It is never empty.
    rest: Option<Box<Self>>,
    id: PhantomData<I>,
}

impl<I: Id> BitSet<I> {
    /// The empty set.
    pub const fn new() -> Self {
        Self { first: 0, rest: None, id: PhantomData }
    }

    /// The set of just `id`.
    pub fn of(id: I) -> Self {
        let mut set = Self::new();
        set.insert(id);
        set
    }

    /// Adds `id`.
    pub fn insert(&mut self, id: I) {
        let mut words = self;
        for _ in 0..id.index() / BITS {
            words = words.rest.get_or_insert_default();
        }
        words.first |= 1 << (id.index() % BITS);
    }

    /// Whether it has `id`.
    #[inline]
    pub fn contains(&self, id: I) -> bool {
        match (id.index(), &self.rest) {
            (index @ ..BITS, _) => self.first >> index & 1 == 1,
            (index, Some(rest)) => rest.contains(I::new(index - BITS)),
            (_, None) => false,
        }
    }

    /// Whether it has no ids.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first == 0 && self.rest.is_none()
    }

    /// How many ids it has.
    pub fn len(&self) -> usize {
        self.first.count_ones() as usize + self.rest.as_deref().map_or(0, Self::len)
    }

    /// Whether `other` has all its ids.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        (self - other).is_empty()
    }

    /// Whether `other` has none of its ids.
    #[inline]
    pub fn is_disjoint(&self, other: &Self) -> bool {
        (self & other).is_empty()
    }

    /// Its id, if it has exactly one.
    pub fn single(&self) -> Option<I> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    /// The ids, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = I> {
        let words = iter::successors(Some(self), |words| words.rest.as_deref());
        words.enumerate().flat_map(|(position, words)| {
            ones(words.first).map(move |bit| I::new(position * BITS + bit))
        })
    }

    #[inline]
    fn combine(&self, other: &Self, word: fn(u64, u64) -> u64) -> Self {
        let is_short = self.rest.is_none() && other.rest.is_none();
        let rest = if is_short { None } else { self.combine_rest(other, word) };
        Self { first: word(self.first, other.first), rest, id: PhantomData }
    }

    #[cold]
    fn combine_rest(&self, other: &Self, word: fn(u64, u64) -> u64) -> Option<Box<Self>> {
        let none = &Self::new();
        let [left, right] = [self, other].map(|set| set.rest.as_deref().unwrap_or(none));
        Some(Box::new(left.combine(right, word))).filter(|rest| !rest.is_empty())
    }
}

/// The positions of the bits that are set in `word`, in ascending order.
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

impl<I: Id> Default for BitSet<I> {
    fn default() -> Self {
        Self::new()
    }
}

impl<I: Id> BitOr for &BitSet<I> {
    type Output = BitSet<I>;

    #[inline]
    fn bitor(self, other: Self) -> BitSet<I> {
        self.combine(other, |a, b| a | b)
    }
}

impl<I: Id> BitAnd for &BitSet<I> {
    type Output = BitSet<I>;

    #[inline]
    fn bitand(self, other: Self) -> BitSet<I> {
        self.combine(other, |a, b| a & b)
    }
}

impl<I: Id> Sub for &BitSet<I> {
    type Output = BitSet<I>;

    #[inline]
    fn sub(self, other: Self) -> BitSet<I> {
        self.combine(other, |a, b| a & !b)
    }
}

impl<I: Id> Extend<I> for BitSet<I> {
    fn extend<Ids: IntoIterator<Item = I>>(&mut self, ids: Ids) {
        ids.into_iter().for_each(|id| self.insert(id));
    }
}

impl<I: Id> FromIterator<I> for BitSet<I> {
    fn from_iter<Ids: IntoIterator<Item = I>>(ids: Ids) -> Self {
        let mut set = Self::new();
        set.extend(ids);
        set
    }
}

impl<I: Id> BitSet<I> {
    /// The union of `sets`.
    pub fn union(sets: impl IntoIterator<Item = impl std::borrow::Borrow<Self>>) -> Self {
        sets.into_iter().fold(Self::new(), |all, set| &all | set.borrow())
    }
}

#[cfg(test)]
mod tests {
    use super::BitSet;

    #[test]
    fn operations_reach_past_the_first_word() {
        let a = BitSet::<usize>::from_iter([1, 63, 400]);
        let b = BitSet::from_iter([1, 64, 400]);
        assert_eq!(&a & &b, BitSet::from_iter([1, 400]));
        assert_eq!((&a - &b).single(), Some(63));
        assert_eq!(Vec::from_iter((&a | &b).iter()), [1, 63, 64, 400]);
        assert!(a.contains(400) && !a.contains(64));
    }
}

//! Sets of variables as bits. Ordering a join is mostly operations on these, and a macro runs them
//! unoptimized.

use std::ops::{BitAnd, BitOr, Sub};

use crate::ids::Id;
use crate::ir::VarId;

const BITS: usize = u128::BITS as usize;

/// A set of the variables of one rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Vars {
    first: u128,
    /// The variables past the first word, if a rule has so many. It never ends in zero.
    rest: Option<Box<Vars>>,
}

impl Vars {
    pub(super) fn new() -> Self {
        Self { first: 0, rest: None }
    }

    pub(super) fn of(var: VarId) -> Self {
        let mut vars = Self::new();
        vars.insert(var);
        vars
    }

    pub(super) fn insert(&mut self, var: VarId) {
        let (mut words, mut index) = (self, var.index());
        while index >= BITS {
            (words, index) = (words.rest.get_or_insert_default(), index - BITS);
        }
        words.first |= 1 << index;
    }

    pub(super) fn contains(&self, var: VarId) -> bool {
        match (var.index(), &self.rest) {
            (index @ ..BITS, _) => self.first >> index & 1 == 1,
            (index, Some(rest)) => rest.contains(VarId::new(index - BITS)),
            (_, None) => false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.first == 0 && self.rest.is_none()
    }

    pub(super) fn len(&self) -> usize {
        self.first.count_ones() as usize + self.rest.as_deref().map_or(0, Self::len)
    }

    pub(super) fn is_subset(&self, other: &Self) -> bool {
        (self - other).is_empty()
    }

    pub(super) fn is_disjoint(&self, other: &Self) -> bool {
        (self & other).is_empty()
    }

    /// The variables, in ascending order.
    pub(super) fn to_vec(&self) -> Vec<VarId> {
        let (mut vars, mut words, mut base) = (Vec::new(), Some(self), 0);
        while let Some(Self { first, rest }) = words {
            let mut bits = *first;
            while bits != 0 {
                vars.push(VarId::new(base + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
            (words, base) = (rest.as_deref(), base + BITS);
        }
        vars
    }

    /// `first`, and what `combine` makes of the other words of `a` and `b`.
    fn combined(first: u128, a: &Self, b: &Self, combine: fn(&Self, &Self) -> Self) -> Self {
        if let (None, None) = (&a.rest, &b.rest) {
            return Self { first, rest: None };
        }
        let none = &Self::new();
        let rest = combine(a.rest.as_deref().unwrap_or(none), b.rest.as_deref().unwrap_or(none));
        Self { first, rest: (!rest.is_empty()).then(|| Box::new(rest)) }
    }
}

impl BitOr for &Vars {
    type Output = Vars;

    fn bitor(self, other: Self) -> Vars {
        Vars::combined(self.first | other.first, self, other, |a, b| a | b)
    }
}

impl BitAnd for &Vars {
    type Output = Vars;

    fn bitand(self, other: Self) -> Vars {
        Vars::combined(self.first & other.first, self, other, |a, b| a & b)
    }
}

impl Sub for &Vars {
    type Output = Vars;

    fn sub(self, other: Self) -> Vars {
        Vars::combined(self.first & !other.first, self, other, |a, b| a - b)
    }
}

impl Extend<VarId> for Vars {
    fn extend<I: IntoIterator<Item = VarId>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.insert(var));
    }
}

impl FromIterator<VarId> for Vars {
    fn from_iter<I: IntoIterator<Item = VarId>>(vars: I) -> Self {
        let mut all = Self::new();
        all.extend(vars);
        all
    }
}

/// The union.
impl FromIterator<Vars> for Vars {
    fn from_iter<I: IntoIterator<Item = Vars>>(sets: I) -> Self {
        sets.into_iter().fold(Self::new(), |all, vars| &all | &vars)
    }
}

#[cfg(test)]
mod tests {
    use super::{Id, VarId, Vars};

    #[test]
    fn operations_reach_past_the_first_word() {
        let vars = |indexes: &[usize]| Vars::from_iter(indexes.iter().copied().map(VarId::new));
        let (a, b) = (vars(&[1, 127, 400]), vars(&[1, 128, 400]));
        assert_eq!(&a & &b, vars(&[1, 400]));
        assert_eq!(&a - &b, vars(&[127]));
        assert_eq!((&a | &b).to_vec(), [1, 127, 128, 400].map(VarId::new));
        assert!(a.contains(VarId::new(400)) && !a.contains(VarId::new(128)));
    }
}

//! The state of an aggregate over one group, to which terms can be added and from which they can be
//! taken again. Its result is always exactly what a join would give for the same terms.

use std::collections::BTreeMap;

use backfix_plan::Aggregator;

use super::ascending_sum::AscendingSum;
use super::term::{Float, Term};
use crate::values::{Domain, Scalar};

/// The terms that a group has gained and lost. One solution may be counted on both sides.
#[derive(Clone, Default)]
pub(super) struct Changes {
    pub(super) gained: Vec<Term>,
    pub(super) lost: Vec<Term>,
}

/// An aggregate of some terms.
#[derive(Clone)]
pub(super) enum Accumulator {
    /// A count, or a sum of integers, which wraps.
    Total(i128),
    /// A sum of floats, or a mean, in the parts that [`Sum`](crate::ops::Sum) has.
    Real { is_mean: bool, count: usize, small: i128, others: AscendingSum },
    /// A `min` or a `max`, with the number of times that each term occurs.
    Extreme { is_max: bool, counts: BTreeMap<Term, usize> },
}

impl Accumulator {
    /// An aggregate of no terms, whose results are values of `domain`.
    pub(super) fn new(aggregator: Aggregator, domain: Domain) -> Self {
        let is_float = matches!(
            domain,
            Domain::Inline(Scalar::F32) | Domain::Numbered(Scalar::F32 | Scalar::F64, _)
        );
        match aggregator {
            Aggregator::Count => Self::Total(0),
            Aggregator::Sum if !is_float => Self::Total(0),
            Aggregator::Sum | Aggregator::Mean => Self::Real {
                is_mean: aggregator == Aggregator::Mean,
                count: 0,
                small: 0,
                others: AscendingSum::default(),
            },
            Aggregator::Min | Aggregator::Max => {
                Self::Extreme { is_max: aggregator == Aggregator::Max, counts: BTreeMap::new() }
            }
        }
    }

    /// This one, which is empty, with `terms` added.
    pub(super) fn filled(&self, mut terms: Vec<Term>) -> Self {
        // In order, each term goes to the end, and so stays in the cache.
        terms.sort_unstable();
        let mut filled = self.clone();
        terms.iter().for_each(|term| filled.add(term));
        filled
    }

    /// Stands in for the accumulator of a group after `changes`, if its `last` result tells enough.
    /// This one is empty. The stand-in has the right result, but is not fit for further changes.
    pub(super) fn resumed(&self, last: Option<Term>, changes: &Changes) -> Option<Self> {
        let is_enough = match self {
            Self::Total(_) => true,
            Self::Real { .. } => false,
            Self::Extreme { .. } => last.as_ref().is_none_or(|last| !changes.lost.contains(last)),
        };
        is_enough.then(|| {
            let mut resumed = self.filled(Vec::from_iter(last));
            resumed.apply(changes);
            resumed
        })
    }

    pub(super) fn apply(&mut self, Changes { gained, lost }: &Changes) {
        gained.iter().for_each(|term| self.add(term));
        lost.iter().for_each(|term| self.remove(term));
    }

    /// The result, unless it is undefined. A number has yet to be converted to its type.
    pub(super) fn result(&mut self) -> Option<Term> {
        match self {
            Self::Total(total) => Some(Term::Signed(*total)),
            Self::Real { is_mean: true, count: 0, .. } => None,
            Self::Real { is_mean, count, small, others } => {
                let small = (*small != 0).then_some(Float(*small as f64));
                small.inspect(|&term| others.insert(term));
                let sum = others.total();
                small.inspect(|&term| others.remove(term));
                Some(Term::Float(Float(if *is_mean { sum / *count as f64 } else { sum })))
            }
            Self::Extreme { is_max: true, counts } => counts.keys().next_back().cloned(),
            Self::Extreme { is_max: false, counts } => counts.keys().next().cloned(),
        }
    }

    fn add(&mut self, term: &Term) {
        match self {
            Self::Total(total) => *total = total.wrapping_add(term.number()),
            Self::Real { count, small, others, .. } => {
                *count += 1;
                match as_small(term) {
                    Some(term) => *small += term,
                    None => others.insert(Float(term.number())),
                }
            }
            Self::Extreme { counts, .. } => *counts.entry(term.clone()).or_default() += 1,
        }
    }

    fn remove(&mut self, term: &Term) {
        match self {
            Self::Total(total) => *total = total.wrapping_sub(term.number()),
            Self::Real { count, small, others, .. } => {
                *count -= 1;
                match as_small(term) {
                    Some(term) => *small -= term,
                    None => others.remove(Float(term.number())),
                }
            }
            // A stand-in lacks the terms that are worse than its result.
            Self::Extreme { counts, .. } => match counts.get_mut(term) {
                Some(count @ 2..) => *count -= 1,
                _ => _ = counts.remove(term),
            },
        }
    }
}

/// `term`, if it is an integer of at most 32 bits. Those are added exactly.
fn as_small(term: &Term) -> Option<i128> {
    match *term {
        Term::Signed(term) if term.unsigned_abs() >> 32 == 0 => Some(term),
        Term::Unsigned(term) if term >> 32 == 0 => Some(term.cast_signed()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::ops::{self, Arithmetic};
    use crate::values::Number;

    /// Changes a group at random, and compares its mean with that of a join.
    fn assert_means<T: Arithmetic>(draw: impl Fn(&mut Rng) -> T, term: impl Fn(T) -> Term) {
        let rng = &mut Rng::with_seed(0);
        let mut accumulator =
            Accumulator::new(Aggregator::Mean, Domain::Numbered(Scalar::F64, &[]));
        let mut terms = Vec::new();
        for _ in 0..600 {
            if terms.is_empty() || rng.u8(..5) < 3 {
                terms.push(draw(rng));
                accumulator.add(&term(terms[terms.len() - 1]));
            } else {
                accumulator.remove(&term(terms.swap_remove(rng.usize(..terms.len()))));
            }
            let mut sum = ops::Sum::default();
            terms.iter().for_each(|&term| sum.add(term));
            let mean = accumulator.result().map(|mean| Number::to_bits(mean.number::<f64>()));
            assert_eq!(mean, sum.mean().map(Number::to_bits));
        }
    }

    #[test]
    fn a_mean_is_that_of_a_join_to_the_last_bit() {
        assert_means(|rng| rng.i64(..) >> rng.u32(..64), |it| Term::Signed(it.into()));
        assert_means(|rng| rng.u128(..) >> rng.u32(..128), Term::Unsigned);
        assert_means(|rng| rng.f64() - 0.3, |it| Term::Float(Float(it)));
    }
}

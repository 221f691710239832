//! The `sum` and `mean` aggregates.

use super::{Arithmetic, canonical, convert};
use crate::values::{Number, Widened};

/// Adds up numbers, to a result that does not depend on their order.
#[derive(Clone, Debug, Default)]
pub struct Sum<T> {
    count: usize,
    wrapped: T,
    /// The exact sum of the terms that are integers of at most 32 bits.
    small: i128,
    /// The other terms, whose sum in `f64` depends on their order.
    others: Vec<f64>,
}

impl<T: Arithmetic> Sum<T> {
    /// Adds `term`.
    #[inline]
    pub fn add(&mut self, term: T) {
        self.count += 1;
        self.wrapped = self.wrapped.add(term);
        match term.widen() {
            Widened::Signed(term) if term.unsigned_abs() >> 32 == 0 => self.small += term,
            Widened::Unsigned(term) if term >> 32 == 0 => self.small += term.cast_signed(),
            term => self.others.push(f64::narrow(term)),
        }
    }

    /// The sum, or zero. Integers wrap; floats are added in ascending order, in `f64`.
    #[inline]
    pub fn total(&self) -> T {
        match self.wrapped.widen() {
            Widened::Float(_) => convert(ascending_sum(self.small, &self.others)),
            _ => self.wrapped,
        }
    }

    /// The sum, which does not wrap here, over the count; undefined if there are no terms.
    pub fn mean(&self) -> Option<f64> {
        let mean = ascending_sum(self.small, &self.others) / self.count as f64;
        (self.count > 0).then(|| canonical(mean))
    }
}

fn ascending_sum(small: i128, others: &[f64]) -> f64 {
    let mut terms = others.to_vec();
    if small != 0 {
        terms.push(small as f64);
    }
    terms.sort_unstable_by(f64::total_cmp);
    terms.iter().sum()
}

//! The `range` generator.

use super::{Arithmetic, canonical, compare, negate};

/// The numbers from `from` up or down to `to`, which is left out.
///
/// Without a `step` it moves by one towards `to`. A `step` of zero gives only `from`. It ends
/// early where a step would wrap around, or is too small to change a float.
#[inline]
pub fn range<T: Arithmetic>(from: T, to: T, step: Option<T>) -> impl Iterator<Item = T> {
    let zero = T::default();
    let rises = step.map_or(compare(from, to).is_le(), |step| compare(step, zero).is_gt());
    let falls = step.map_or(!rises, |step| step < zero);
    // Minus one wraps in an unsigned type, and adding it wraps back.
    let step = step.unwrap_or(if rises { T::ONE } else { negate(T::ONE) });
    let precedes = move |a: T, b: T| {
        if rises { compare(a, b).is_lt() } else { falls && compare(a, b).is_gt() }
    };
    let starts = if rises || falls { precedes(from, to) } else { compare(from, to).is_ne() };
    std::iter::successors(starts.then(|| canonical(from)), move |&last| {
        Some(last.add(step)).filter(|&next| precedes(last, next) && precedes(next, to))
    })
}

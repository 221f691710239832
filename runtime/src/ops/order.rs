//! The order of values.

use std::cmp::Ordering;

/// Compares two numbers, symbols or ordered Rust values. NaN equals itself and is greatest.
#[inline]
pub fn compare<T: PartialOrd>(a: T, b: T) -> Ordering {
    let is_nan = |value: &T| value.partial_cmp(value).is_none();
    a.partial_cmp(&b).unwrap_or_else(|| is_nan(&a).cmp(&is_nan(&b)))
}

/// `min(a, b)`.
#[inline]
pub fn min<T: PartialOrd>(a: T, b: T) -> T {
    if compare(&b, &a).is_lt() { b } else { a }
}

/// `max(a, b)`.
#[inline]
pub fn max<T: PartialOrd>(a: T, b: T) -> T {
    if compare(&b, &a).is_gt() { b } else { a }
}

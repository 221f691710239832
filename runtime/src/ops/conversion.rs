//! Conversions among numbers, and between numbers and text.

use crate::values::{Number, Scalar, Spelling, Widened};

/// The same number, with `-0.0` as `0.0` and every NaN as `NAN`.
#[inline]
pub fn canonical<T: Number>(a: T) -> T {
    T::from_bits(a.to_bits())
}

/// What Rust's `as` makes of `a`.
#[inline]
pub fn convert<From: Number, To: Number>(a: From) -> To {
    canonical(To::narrow(a.widen()))
}

/// The bits of `a`, read as another type of the same width.
#[inline]
pub fn reinterpret<From: Number, To: Number>(a: From) -> To {
    canonical(To::from_bits(a.to_bits()))
}

/// `to_string(a)`. Floats have six decimals.
#[inline]
pub fn to_text<T: Number>(a: T) -> String {
    text_of(T::SCALAR, canonical(a).widen())
}

fn text_of(scalar: Scalar, number: Widened) -> String {
    match number {
        Widened::Unsigned(number) if scalar == Scalar::Bool => (number != 0).to_string(),
        Widened::Unsigned(number) => number.to_string(),
        Widened::Signed(number) => number.to_string(),
        Widened::Float(number) if number.is_nan() => "nan".to_owned(),
        Widened::Float(number) => format!("{number:.6}"),
    }
}

/// The number that `text` spells, with any spaces around it.
///
/// An integer may start with `0x` or `0b`, and must fit in `T`. A float is rounded.
#[inline]
pub fn parse<T: Number>(text: &str) -> Option<T> {
    bits_of(T::SCALAR, text.trim_ascii()).map(T::from_bits)
}

fn bits_of(scalar: Scalar, text: &str) -> Option<u128> {
    match scalar {
        // Unlike in a fact file, what is too large rounds to infinity.
        Scalar::F32 => text.parse::<f32>().ok().map(Number::to_bits),
        Scalar::F64 => text.parse::<f64>().ok().map(Number::to_bits),
        _ => scalar.parse(text).ok(),
    }
}

//! Numbers as people spell them.

use std::num::IntErrorKind;
use std::str::FromStr;

use super::{Number, Scalar, Widened, with_number_type};

/// Why some text is not a value of a number type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberFault {
    /// It is not a number of that kind.
    Malformed,
    /// It is too large or too small.
    OutOfRange,
}

/// Reads the values of a number type.
pub(crate) trait Spelling {
    /// The bits of the value that `text` spells. Integers may start with `0x` or `0b`.
    fn parse(self, text: &str) -> Result<u128, NumberFault>;

    /// How far the values of an integer type reach below zero and above it.
    fn reach(self) -> (u128, u128);
}

impl Spelling for Scalar {
    fn parse(self, text: &str) -> Result<u128, NumberFault> {
        match self {
            Self::Bool => bool::from_str(text).map(u128::from).or(Err(NumberFault::Malformed)),
            Self::F32 => parse_float::<f32>(text),
            Self::F64 => parse_float::<f64>(text),
            _ => parse_integer(self, text),
        }
    }

    fn reach(self) -> (u128, u128) {
        let end =
            |infinity| with_number_type!(self, T => T::narrow(Widened::Float(infinity)).widen());
        (i128::narrow(end(f64::NEG_INFINITY)).unsigned_abs(), u128::narrow(end(f64::INFINITY)))
    }
}

fn parse_integer(scalar: Scalar, text: &str) -> Result<u128, NumberFault> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.as_bytes() {
        [b'0', b'x', ..] => (16, &unsigned[2..]),
        [b'0', b'b', ..] => (2, &unsigned[2..]),
        _ => (10, unsigned),
    };
    if !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(NumberFault::Malformed);
    }
    let size = u128::from_str_radix(digits, radix).map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow => NumberFault::OutOfRange,
        _ => NumberFault::Malformed,
    })?;
    let (below, above) = scalar.reach();
    match text.starts_with('-') {
        true if size <= below => Ok(size.wrapping_neg() & (u128::MAX >> (128 - scalar.bits()))),
        false if size <= above => Ok(size),
        _ => Err(NumberFault::OutOfRange),
    }
}

fn parse_float<T: Number + FromStr + Into<f64>>(text: &str) -> Result<u128, NumberFault> {
    let number: T = text.parse().or(Err(NumberFault::Malformed))?;
    if number.into().is_infinite() && text.contains(|digit: char| digit.is_ascii_digit()) {
        return Err(NumberFault::OutOfRange);
    }
    Ok(number.to_bits())
}

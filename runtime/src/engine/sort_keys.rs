//! Turns values into the 64-bit numbers by which a sorted index knows them.

use std::hash::{DefaultHasher, Hasher};

use backfix_plan::{Aggregator, Measure, Sorting, Type};

use super::Datum;
use crate::storage::Id;
use crate::values::Scalar;

const SIGN: u64 = 1 << 63;

/// The number of a group, while its ids and then its values are given to it.
pub(super) enum GroupNumber {
    /// The ids side by side.
    Exact(u64),
    Hashed(DefaultHasher),
}

impl GroupNumber {
    #[inline]
    pub(super) fn new(sorting: &Sorting, ids: impl Iterator<Item = Id>) -> Self {
        if sorting.has_exact_groups() {
            return Self::Exact(ids.fold(0, |all, id| all << Id::BITS | u64::from(id)));
        }
        let mut hasher = DefaultHasher::new();
        ids.for_each(|id| hasher.write_u32(id));
        Self::Hashed(hasher)
    }

    pub(super) fn add(&mut self, value: &Datum<'_>) {
        match (self, value) {
            (Self::Hashed(hasher), Datum::Number(bits)) => hasher.write_u128(*bits),
            (Self::Hashed(hasher), Datum::Symbol(text)) => {
                hasher.write(text.as_bytes());
                hasher.write_usize(text.len());
            }
            _ => unreachable!("only numbers and symbols are hashed"),
        }
    }

    #[inline]
    pub(super) fn finish(&self) -> u64 {
        match self {
            Self::Exact(ids) => *ids,
            Self::Hashed(hasher) => hasher.finish(),
        }
    }
}

/// Whether no two values of `ty` have the same [`value_key`]. If so, gives the type of the numbers.
#[inline]
pub(super) fn exactly_keyed(ty: Type) -> Option<Scalar> {
    match ty {
        Type::Scalar(scalar) if scalar.bits() <= u64::BITS => Some(scalar),
        _ => None,
    }
}

/// A number that is less only for a value of `ty` that is less.
#[inline]
pub(super) fn value_key(ty: Type, value: &Datum<'_>) -> u64 {
    match (ty, value) {
        (Type::Scalar(scalar), &Datum::Number(bits)) => number_key(scalar, bits),
        (_, Datum::Symbol(text)) => symbol_key(text, 0),
        _ => unreachable!("only numbers and symbols are sorted"),
    }
}

/// The first eight bytes of `text`, followed by `padding` if it has fewer.
pub(super) fn symbol_key(text: &str, padding: u8) -> u64 {
    let mut bytes = [padding; 8];
    bytes.iter_mut().zip(text.bytes()).for_each(|(to, from)| *to = from);
    u64::from_be_bytes(bytes)
}

/// The first 64 bits of a number, changed so that they are in its order as an unsigned integer.
#[inline]
fn number_key(scalar: Scalar, bits: u128) -> u64 {
    let first = match scalar.bits() {
        width @ ..=u64::BITS => (bits as u64) << (u64::BITS - width),
        _ => (bits >> u64::BITS) as u64,
    };
    match scalar {
        _ if scalar.is_float() && first & SIGN != 0 => !first,
        _ if scalar.is_float() || scalar.is_signed() => first ^ SIGN,
        _ => first,
    }
}

/// The measure of a row that has `value`. A tree keeps the greatest, so for the least it is flipped.
pub(super) fn measure_of(measure: &Measure, value: &Datum<'_>) -> u64 {
    match (measure.aggregator, value) {
        (Aggregator::Sum, &Datum::Number(bits)) => bits as u64,
        (Aggregator::Min, _) => !value_key(measure.value.ty, value),
        _ => value_key(measure.value.ty, value),
    }
}

/// The bits of the number that a `summary` of measures stands for.
pub(super) fn summarized_number(measure: &Measure, summary: u64) -> u128 {
    let scalar = exactly_keyed(measure.value.ty).expect("only such numbers are summarized");
    let spare = u64::BITS - scalar.bits();
    let key = if measure.aggregator == Aggregator::Min { !summary } else { summary };
    let first = match scalar {
        _ if measure.aggregator == Aggregator::Sum => summary << spare,
        _ if scalar.is_float() && key & SIGN == 0 => !key,
        _ if scalar.is_float() || scalar.is_signed() => key ^ SIGN,
        _ => key,
    };
    (first >> spare).into()
}

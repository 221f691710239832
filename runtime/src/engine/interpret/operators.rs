//! The functions of [`ops`], on the bits of numbers whose type is known only at run time.

use std::cmp::Ordering;

use backfix_plan::Operator;

use super::datum::mistyped;
use crate::ops::{self, Arithmetic, Integer};
use crate::values::{Number, Scalar, Widened, with_number_type};

/// Evaluates `$integer` or `$float` with `T` standing for the type that `$scalar` names.
macro_rules! with_arithmetic_type {
    ($scalar:expr, $name:ident => $integer:expr, $float:expr) => {
        with_arithmetic_type!(
            $scalar, $name, $integer, $float, I8 i8, I16 i16, I32 i32, I64 i64, I128 i128,
            Isize isize, U8 u8, U16 u16, U32 u32, U64 u64, U128 u128, Usize usize; F32 f32, F64 f64
        )
    };
    ($scalar:expr, $name:ident, $integer:expr, $float:expr,
     $($a:ident $int:ident),*; $($b:ident $real:ident),*) => {
        match $scalar {
            $(Scalar::$a => { type $name = $int; $integer })*
            $(Scalar::$b => { type $name = $real; $float })*
            Scalar::Bool => mistyped(),
        }
    };
}

#[inline]
pub(super) fn compare(scalar: Scalar, left: u128, right: u128) -> Ordering {
    with_number_type!(scalar, T => ops::compare(number::<T>(left), number::<T>(right)))
}

pub(super) fn widen(scalar: Scalar, bits: u128) -> Widened {
    with_number_type!(scalar, T => number::<T>(bits).widen())
}

pub(super) fn narrow(scalar: Scalar, wide: Widened) -> u128 {
    with_number_type!(scalar, T => Number::to_bits(T::narrow(wide)))
}

/// A number as a position in a symbol.
#[inline]
pub(super) fn index(scalar: Scalar, bits: u128) -> i64 {
    with_number_type!(scalar, T => i64::narrow(number::<T>(bits).widen()))
}

pub(super) fn parse(scalar: Scalar, text: &str) -> Option<u128> {
    with_number_type!(scalar, T => ops::parse::<T>(text).map(Number::to_bits))
}

pub(super) fn to_text(scalar: Scalar, bits: u128) -> String {
    with_number_type!(scalar, T => ops::to_text(number::<T>(bits)))
}

/// `operator` on one argument, with a result of type `scalar`.
pub(super) fn unary(operator: Operator, scalar: Scalar, bits: u128) -> u128 {
    with_arithmetic_type!(scalar, T => Number::to_bits(match operator {
        Operator::BitNot => ops::bit_not(number::<T>(bits)),
        Operator::LogicalNot => ops::logical_not(number::<T>(bits)),
        _ => sign::<T>(operator, bits),
    }), Number::to_bits(sign::<T>(operator, bits)))
}

fn sign<T: Arithmetic>(operator: Operator, bits: u128) -> T {
    match operator {
        Operator::Negate => ops::negate(number(bits)),
        Operator::Reinterpret => number(bits),
        _ => mistyped(),
    }
}

/// `operator` on two arguments of type `scalar`.
#[inline(always)]
pub(super) fn binary(operator: Operator, scalar: Scalar, left: u128, right: u128) -> Option<u128> {
    match operator {
        Operator::Min => Some(if compare(scalar, right, left).is_lt() { right } else { left }),
        Operator::Max => Some(if compare(scalar, right, left).is_gt() { right } else { left }),
        _ => with_arithmetic_type!(scalar, T =>
            on_integers::<T>(operator, number(left), number(right)).map(Number::to_bits),
            arithmetic::<T>(operator, number(left), number(right)).map(Number::to_bits)
        ),
    }
}

#[inline]
fn on_integers<T: Integer>(operator: Operator, left: T, right: T) -> Option<T> {
    Some(match operator {
        Operator::BitAnd => ops::bit_and(left, right),
        Operator::BitOr => ops::bit_or(left, right),
        Operator::BitXor => ops::bit_xor(left, right),
        Operator::ShiftLeft => ops::shift_left(left, right),
        Operator::ShiftRight => ops::shift_right(left, right),
        Operator::ShiftRightUnsigned => ops::shift_right_unsigned(left, right),
        Operator::LogicalAnd => ops::logical_and(left, right),
        Operator::LogicalOr => ops::logical_or(left, right),
        Operator::LogicalXor => ops::logical_xor(left, right),
        _ => return arithmetic(operator, left, right),
    })
}

#[inline]
fn arithmetic<T: Arithmetic>(operator: Operator, left: T, right: T) -> Option<T> {
    match operator {
        Operator::Add => Some(ops::add(left, right)),
        Operator::Subtract => Some(ops::subtract(left, right)),
        Operator::Multiply => Some(ops::multiply(left, right)),
        Operator::Divide => ops::divide(left, right),
        Operator::Remainder => ops::remainder(left, right),
        Operator::Power => ops::power(left, right),
        _ => mistyped(),
    }
}

pub(super) fn range(
    scalar: Scalar,
    ends: [u128; 2],
    step: Option<u128>,
) -> Box<dyn Iterator<Item = u128>> {
    fn of<T: Arithmetic>(
        [from, to]: [u128; 2],
        step: Option<u128>,
    ) -> Box<dyn Iterator<Item = u128>> {
        Box::new(ops::range::<T>(number(from), number(to), step.map(number)).map(Number::to_bits))
    }
    with_arithmetic_type!(scalar, T => of::<T>(ends, step), of::<T>(ends, step))
}

/// An [`ops::Sum`] of any type.
pub(super) trait AnySum {
    fn add(&mut self, bits: u128);
    fn total(&self) -> u128;
    fn mean(&self) -> Option<f64>;
}

impl<T: Arithmetic> AnySum for ops::Sum<T> {
    fn add(&mut self, bits: u128) {
        Self::add(self, number(bits));
    }

    fn total(&self) -> u128 {
        Self::total(self).to_bits()
    }

    fn mean(&self) -> Option<f64> {
        Self::mean(self)
    }
}

/// A sum of no terms yet.
pub(super) fn sum(scalar: Scalar) -> Box<dyn AnySum> {
    with_arithmetic_type!(scalar, T => Box::<ops::Sum<T>>::default(), Box::<ops::Sum<T>>::default())
}

#[inline(always)]
fn number<T: Number>(bits: u128) -> T {
    T::from_bits(bits)
}

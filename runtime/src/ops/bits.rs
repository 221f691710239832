//! Bitwise and logical operations on integers.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use super::{Arithmetic, convert};

/// An integer type.
pub trait Integer:
    Arithmetic
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
}

macro_rules! integers {
    ($($integer:ident)*) => {$(impl Integer for $integer {})*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// `a band b`.
#[inline]
pub fn bit_and<T: Integer>(a: T, b: T) -> T {
    a & b
}

/// `a bor b`.
#[inline]
pub fn bit_or<T: Integer>(a: T, b: T) -> T {
    a | b
}

/// `a bxor b`.
#[inline]
pub fn bit_xor<T: Integer>(a: T, b: T) -> T {
    a ^ b
}

/// `bnot a`.
#[inline]
pub fn bit_not<T: Integer>(a: T) -> T {
    !a
}

/// `a bshl b`, with `b` taken modulo the width.
#[inline]
pub fn shift_left<T: Integer>(a: T, b: T) -> T {
    a << distance(b)
}

/// `a bshr b`, which keeps the sign, with `b` taken modulo the width.
#[inline]
pub fn shift_right<T: Integer>(a: T, b: T) -> T {
    a >> distance(b)
}

/// `a bshru b`, which shifts in zeros, with `b` taken modulo the width.
#[inline]
pub fn shift_right_unsigned<T: Integer>(a: T, b: T) -> T {
    let own_bits = a.to_bits() & (u128::MAX >> (128 - width::<T>()));
    T::from_bits(own_bits >> distance(b))
}

/// `a land b`: 1 or 0.
#[inline]
pub fn logical_and<T: Integer>(a: T, b: T) -> T {
    convert(is_true(a) && is_true(b))
}

/// `a lor b`: 1 or 0.
#[inline]
pub fn logical_or<T: Integer>(a: T, b: T) -> T {
    convert(is_true(a) || is_true(b))
}

/// `a lxor b`: 1 or 0.
#[inline]
pub fn logical_xor<T: Integer>(a: T, b: T) -> T {
    convert(is_true(a) != is_true(b))
}

/// `lnot a`: 1 or 0.
#[inline]
pub fn logical_not<T: Integer>(a: T) -> T {
    convert(!is_true(a))
}

#[inline]
fn is_true<T: Integer>(a: T) -> bool {
    a != T::default()
}

#[inline]
fn distance<T: Integer>(b: T) -> u32 {
    b.to_bits() as u32 % width::<T>()
}

const fn width<T>() -> u32 {
    size_of::<T>() as u32 * 8
}

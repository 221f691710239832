//! Arithmetic on integers and floats.

use super::canonical;
use crate::values::Number;

/// An integer or float type. The free functions of the same names describe the methods.
#[allow(missing_docs)]
pub trait Arithmetic: Number {
    const ONE: Self;
    fn add(self, other: Self) -> Self;
    fn subtract(self, other: Self) -> Self;
    fn multiply(self, other: Self) -> Self;
    fn divide(self, other: Self) -> Option<Self>;
    fn remainder(self, other: Self) -> Option<Self>;
    fn power(self, exponent: Self) -> Option<Self>;
}

macro_rules! integers {
    ($($integer:ident)*) => {$(
        impl Arithmetic for $integer {
            const ONE: Self = 1;

            #[inline]
            fn add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline]
            fn subtract(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline]
            fn multiply(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }

            #[inline]
            fn divide(self, other: Self) -> Option<Self> {
                (other != 0).then(|| self.wrapping_div(other))
            }

            #[inline]
            fn remainder(self, other: Self) -> Option<Self> {
                (other != 0).then(|| self.wrapping_rem(other))
            }

            fn power(self, mut exponent: Self) -> Option<Self> {
                let mut base = self;
                if exponent < Self::default() {
                    // The truncated reciprocal is 0, 1 or -1, so only the exponent's parity counts.
                    base = divide(1, base)?;
                    exponent = 2 + (exponent & 1);
                }
                let mut product: Self = 1;
                while exponent != 0 {
                    if exponent & 1 == 1 {
                        product = product.wrapping_mul(base);
                    }
                    base = base.wrapping_mul(base);
                    exponent >>= 1;
                }
                Some(product)
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! floats {
    ($($float:ident)*) => {$(
        impl Arithmetic for $float {
            const ONE: Self = 1.0;

            #[inline]
            fn add(self, other: Self) -> Self {
                canonical(self + other)
            }

            #[inline]
            fn subtract(self, other: Self) -> Self {
                canonical(self - other)
            }

            #[inline]
            fn multiply(self, other: Self) -> Self {
                canonical(self * other)
            }

            #[inline]
            fn divide(self, other: Self) -> Option<Self> {
                Some(canonical(self / canonical(other)))
            }

            fn remainder(self, other: Self) -> Option<Self> {
                Some(canonical(self % other))
            }

            fn power(self, exponent: Self) -> Option<Self> {
                Some(canonical(canonical(self).powf(exponent)))
            }
        }
    )*};
}

floats!(f32 f64);

/// `a + b`.
#[inline]
pub fn add<T: Arithmetic>(a: T, b: T) -> T {
    a.add(b)
}

/// `a - b`.
#[inline]
pub fn subtract<T: Arithmetic>(a: T, b: T) -> T {
    a.subtract(b)
}

/// `a * b`.
#[inline]
pub fn multiply<T: Arithmetic>(a: T, b: T) -> T {
    a.multiply(b)
}

/// `a / b`; undefined for an integer `b` of zero.
#[inline]
pub fn divide<T: Arithmetic>(a: T, b: T) -> Option<T> {
    a.divide(b)
}

/// `a % b`, with the sign of `a`; undefined for an integer `b` of zero.
#[inline]
pub fn remainder<T: Arithmetic>(a: T, b: T) -> Option<T> {
    a.remainder(b)
}

/// `a ^ b`. On integers a negative `b` truncates towards zero, and is undefined for `a = 0`.
#[inline]
pub fn power<T: Arithmetic>(a: T, b: T) -> Option<T> {
    a.power(b)
}

/// `-a`.
#[inline]
pub fn negate<T: Arithmetic>(a: T) -> T {
    T::default().subtract(a)
}

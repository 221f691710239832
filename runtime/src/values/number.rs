//! Rust's number types as bits.

use super::Scalar;
use crate::storage::Id;

/// A number in the widest type of its kind.
#[derive(Clone, Copy, Debug)]
pub enum Widened {
    /// A signed integer.
    Signed(i128),
    /// An unsigned integer, or a `bool` as 0 or 1.
    Unsigned(u128),
    /// A float.
    Float(f64),
}

/// A Rust type that a [`Scalar`] names.
pub trait Number: Copy + PartialOrd + Default + Send + Sync + 'static {
    /// Which type this is.
    const SCALAR: Scalar;

    /// The value's own bits, zero-extended. Floats have one zero and one NaN.
    fn to_bits(self) -> u128;

    /// The value that has the low bits of `bits`.
    fn from_bits(bits: u128) -> Self;

    /// The same value in a wider type.
    fn widen(self) -> Widened;

    /// What Rust's `as` makes of `wide`. A `bool` is whether it differs from zero.
    fn narrow(wide: Widened) -> Self;

    /// The id in an inline domain, for a type of at most 32 bits.
    #[inline]
    fn inline_id(self) -> Id {
        self.to_bits() as Id
    }

    /// The value that has `id` in an inline domain.
    #[inline]
    fn from_inline_id(id: Id) -> Self {
        Self::from_bits(id.into())
    }
}

macro_rules! casts {
    ($kind:ident) => {
        #[inline]
        fn widen(self) -> Widened {
            Widened::$kind(self as _)
        }

        #[inline]
        fn narrow(wide: Widened) -> Self {
            match wide {
                Widened::Signed(value) => value as Self,
                Widened::Unsigned(value) => value as Self,
                Widened::Float(value) => value as Self,
            }
        }
    };
}

macro_rules! integers {
    ($kind:ident: $($scalar:ident $integer:ident $unsigned:ident),*) => {$(
        impl Number for $integer {
            const SCALAR: Scalar = Scalar::$scalar;

            #[inline]
            fn to_bits(self) -> u128 {
                self as $unsigned as u128
            }

            #[inline]
            fn from_bits(bits: u128) -> Self {
                bits as Self
            }

            casts!($kind);
        }
    )*};
}

integers!(Signed: I8 i8 u8, I16 i16 u16, I32 i32 u32, I64 i64 u64, I128 i128 u128, Isize isize u64);
integers!(Unsigned: U8 u8 u8, U16 u16 u16, U32 u32 u32, U64 u64 u64, U128 u128 u128, Usize usize u64);

macro_rules! floats {
    ($($scalar:ident $float:ident),*) => {$(
        impl Number for $float {
            const SCALAR: Scalar = Scalar::$scalar;

            #[inline]
            fn to_bits(self) -> u128 {
                // Adding zero turns -0.0 into 0.0 and changes nothing else.
                $float::to_bits(if self.is_nan() { Self::NAN } else { self + 0.0 }).into()
            }

            #[inline]
            fn from_bits(bits: u128) -> Self {
                $float::from_bits(bits as _)
            }

            casts!(Float);
        }
    )*};
}

floats!(F32 f32, F64 f64);

impl Number for bool {
    const SCALAR: Scalar = Scalar::Bool;

    #[inline]
    fn to_bits(self) -> u128 {
        self.into()
    }

    #[inline]
    fn from_bits(bits: u128) -> Self {
        bits != 0
    }

    #[inline]
    fn widen(self) -> Widened {
        Widened::Unsigned(self.into())
    }

    #[inline]
    fn narrow(wide: Widened) -> Self {
        f64::narrow(wide) != 0.0
    }
}

/// Evaluates `$body` with `$name` standing for the Rust type that `$scalar` names.
macro_rules! with_number_type {
    ($scalar:expr, $name:ident => $body:expr) => {
        with_number_type!(
            $scalar, $name, $body, I8 i8, I16 i16, I32 i32, I64 i64, I128 i128, Isize isize, U8 u8,
            U16 u16, U32 u32, U64 u64, U128 u128, Usize usize, F32 f32, F64 f64, Bool bool
        )
    };
    ($scalar:expr, $name:ident, $body:expr, $($variant:ident $number:ident),*) => {
        match $scalar {$(
            $crate::values::Scalar::$variant => {
                type $name = $number;
                $body
            }
        )*}
    };
}

pub(crate) use with_number_type;

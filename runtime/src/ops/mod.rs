//! The built-in functions of the rule language.
//!
//! Integers wrap, in debug and release builds alike. Float results have one zero and one NaN. An
//! operation that can be undefined returns an `Option`.

mod arithmetic;
mod bits;
#[cfg(feature = "regex")]
mod cache;
mod conversion;
mod order;
#[cfg(feature = "regex")]
mod pattern;
mod range;
mod sum;
#[cfg(test)]
mod tests;
mod text;

pub use arithmetic::{Arithmetic, add, divide, multiply, negate, power, remainder, subtract};
pub use bits::{
    Integer, bit_and, bit_not, bit_or, bit_xor, logical_and, logical_not, logical_or, logical_xor,
    shift_left, shift_right, shift_right_unsigned,
};
pub use conversion::{canonical, convert, parse, reinterpret, to_text};
pub use order::{compare, max, min};
#[cfg(feature = "regex")]
pub use pattern::matches;
pub use range::range;
pub use sum::Sum;
pub use text::{concat, contains, length, substring};

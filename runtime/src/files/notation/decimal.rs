//! Writing numbers.

use std::fmt::{Arguments, Write};

use super::Notation;
use crate::values::{Number, Scalar, Spelling, Widened, with_number_type};

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Appends the number that has `bits`.
pub(super) fn print_number(scalar: Scalar, bits: u128, notation: Notation, out: &mut String) {
    match with_number_type!(scalar, T => <T as Number>::from_bits(bits).widen()) {
        Widened::Unsigned(number) if scalar == Scalar::Bool => {
            out.push_str(if number == 0 { "false" } else { "true" });
        }
        Widened::Unsigned(number) => append(out, format_args!("{number}")),
        Widened::Signed(number) => append(out, format_args!("{number}")),
        Widened::Float(number) if !number.is_finite() => {
            let quote = if notation.is_json() { "\"" } else { "" };
            let name = if number.is_nan() {
                "nan"
            } else if number < 0.0 {
                "-inf"
            } else {
                "inf"
            };
            out.extend([quote, name, quote]);
        }
        Widened::Float(number) if notation == Notation::Source => match scalar {
            Scalar::F32 => append(out, format_args!("{:?}", number as f32)),
            _ => append(out, format_args!("{number:?}")),
        },
        Widened::Float(number) => {
            let start = out.len();
            // Soufflé's JSON has six digits, which serve where they lose nothing.
            if notation.is_json() {
                print_float(number, 6, out);
                if scalar.parse(&out[start..]) == Ok(bits) {
                    return;
                }
                out.truncate(start);
            }
            print_float(number, if scalar == Scalar::F32 { 9 } else { 17 }, out);
        }
    }
}

/// Appends the digits of `number`.
#[inline(always)]
pub(in crate::files) fn push_integer(number: u64, out: &mut Vec<u8>) {
    if number >= EIGHT_DIGITS {
        return push_long_integer(number, out);
    }
    let digits = eight_digits(number);
    let zeros = (digits.trailing_zeros() / u8::BITS).min(7);
    // A copy of constant length needs no call.
    out.extend_from_slice(&(digits >> (zeros * u8::BITS) | ZEROS).to_le_bytes());
    out.truncate(out.len() - zeros as usize);
}

fn push_long_integer(number: u64, out: &mut Vec<u8>) {
    push_integer(number / EIGHT_DIGITS, out);
    out.extend_from_slice(&(eight_digits(number % EIGHT_DIGITS) | ZEROS).to_le_bytes());
}

/// The values of the eight digits of `number`, the first in the lowest byte.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    // Each step halves every group of digits. A product and a shift divide all groups at once.
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Appends a finite float with so many significant `digits`, as C's `%g` does.
fn print_float(number: f64, digits: i32, out: &mut String) {
    let Some(Fixed { mut scaled, mut decimals }) = Fixed::of(number.abs(), digits as u32) else {
        return print_any_float(number, digits, out);
    };
    while decimals > 0 && scaled.is_multiple_of(10) {
        scaled /= 10;
        decimals -= 1;
    }
    out.push_str(if number < 0.0 { "-" } else { "" });
    append(out, format_args!("{scaled:00$}", decimals as usize + 1));
    if decimals > 0 {
        out.insert(out.len() - decimals as usize, '.');
    }
}

/// The number `scaled / 10^decimals`.
struct Fixed {
    scaled: u64,
    decimals: u32,
}

impl Fixed {
    /// `size` rounded to at most 17 `digits`, if `%g` is sure to write that without an exponent.
    ///
    /// Such a float times a power of ten is exact in 128 bits. That is several times quicker than the
    /// standard library, which has to be ready for any size.
    fn of(size: f64, digits: u32) -> Option<Self> {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        const BIAS: u32 = f64::MAX_EXP as u32 - 1;
        if !(1e-4..1e15).contains(&size) {
            return None;
        }
        // The size is `mantissa / 2^shift`.
        let mantissa = u128::from(size.to_bits() % (1 << FRACTION_BITS) + (1 << FRACTION_BITS));
        let shift = BIAS + FRACTION_BITS - (size.to_bits() >> FRACTION_BITS) as u32;
        let ten_thousandths = ((mantissa * 10_000) >> shift) as u64;
        let decimals = (digits + 3).checked_sub(ten_thousandths.checked_ilog10()?)?;
        let exact = mantissa * 10_u128.pow(decimals);
        // A tie goes to the even neighbour.
        let scaled = ((exact + (1 << (shift - 1)) - 1 + ((exact >> shift) & 1)) >> shift) as u64;
        (scaled < 10_u64.pow(digits)).then_some(Self { scaled, decimals })
    }
}

fn print_any_float(number: f64, digits: i32, out: &mut String) {
    let start = out.len();
    append(out, format_args!("{number:.*e}", digits as usize - 1));
    let mark = out.rfind('e').expect("the float has an exponent");
    let exponent: i32 = out[mark + 1..].parse().expect("the exponent is a number");
    let is_plain = (-4..digits).contains(&exponent);
    out.truncate(if is_plain { start } else { mark });
    if is_plain {
        append(out, format_args!("{number:.*}", (digits - 1 - exponent) as usize));
    }
    if out[start..].contains('.') {
        out.truncate(out.trim_end_matches('0').trim_end_matches('.').len());
    }
    if !is_plain {
        append(out, format_args!("e{exponent:+03}"));
    }
}

fn append(out: &mut String, text: Arguments<'_>) {
    out.write_fmt(text).expect("a string takes any text");
}

#[cfg(test)]
mod tests {
    use super::{print_any_float, print_float, push_integer};

    #[test]
    fn integers_are_written_as_the_standard_library_writes_them() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let random = (0..20_000).map(|_| rng.u64(..) >> rng.u32(..64));
        let edges = (0..20).flat_map(|zeros| [10_u64.pow(zeros) - 1, 10_u64.pow(zeros)]);
        for number in (0..10_000).map(|four| four * 10_001).chain(edges).chain(random) {
            let mut text = Vec::new();
            push_integer(number, &mut text);
            assert_eq!(text, number.to_string().as_bytes());
        }
    }

    #[test]
    fn floats_are_rounded_as_the_standard_library_rounds_them() {
        let rng = &mut fastrand::Rng::with_seed(2);
        for _ in 0..10_000 {
            let power = 10_f64.powi(rng.i32(-6..18));
            let tie = (rng.i64(..) >> rng.u32(8..64)) as f64 / f64::from(1 << rng.u32(..16));
            let near = power * (1.0 - 10_f64.powi(-rng.i32(5..18)));
            for number in [power * rng.f64(), f64::from((power * rng.f64()) as f32), tie, near] {
                let digits = [6, 9, 17][rng.usize(..3)];
                let mut texts = [String::new(), String::new()];
                print_float(number, digits, &mut texts[0]);
                print_any_float(number, digits, &mut texts[1]);
                assert_eq!(texts[0], texts[1], "{number:?} to {digits} digits");
            }
        }
    }
}

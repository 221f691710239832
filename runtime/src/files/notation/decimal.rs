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

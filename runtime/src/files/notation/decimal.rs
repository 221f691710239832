//! Writing numbers.

use std::fmt::{Arguments, Write};

use super::Notation;
use crate::values::{Number, Scalar, Spelling, Widened, with_number_type};

/// Appends the number that has `bits`.
pub(super) fn print_number(scalar: Scalar, bits: u128, notation: Notation, out: &mut String) {
    match with_number_type!(scalar, T => <T as Number>::from_bits(bits).widen()) {
        Widened::Unsigned(number) if scalar == Scalar::Bool => {
            out.push_str(if number == 0 { "false" } else { "true" });
        }
        Widened::Unsigned(number) => print_integer(number, out),
        Widened::Signed(number) => {
            out.push_str(if number < 0 { "-" } else { "" });
            print_integer(number.unsigned_abs(), out);
        }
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

fn print_integer(number: u128, out: &mut String) {
    let Ok(mut rest) = u64::try_from(number) else {
        return append(out, format_args!("{number}"));
    };
    let mut digits = [0; 20];
    let mut start = digits.len();
    while rest > 0 || start == digits.len() {
        start -= 1;
        digits[start] = (rest % 10) as u8;
        rest /= 10;
    }
    out.extend(digits[start..].iter().map(|&digit| char::from(b'0' | digit & 0xf)));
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

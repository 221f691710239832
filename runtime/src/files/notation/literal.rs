//! Reading numbers as they are written in rules.

use std::net::Ipv4Addr;

use super::parse_number;
use crate::files::error::{Fault, shown};
use crate::values::{Scalar, Spelling};

/// The bits of the number that `text` spells, in a rule or in a fact file.
pub(super) fn parse_literal(scalar: Scalar, text: &str) -> Result<u128, Fault> {
    let text = text.trim();
    let (sign, unsigned) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest.trim()));
    if scalar == Scalar::Bool || !unsigned.starts_with(|first: char| first.is_ascii_digit()) {
        return parse_number(scalar, text);
    }
    let unsigned = unsigned.replace('_', "");
    let starts_suffix = |c| c == 'i' || c == 'u' || (c == 'f' && !unsigned.starts_with("0x"));
    let (digits, suffix) =
        unsigned.split_at(unsigned.find(starts_suffix).unwrap_or(unsigned.len()));
    let name = scalar.name();
    if !suffix.is_empty() && suffix != name && !(suffix == "u" && name.starts_with('u')) {
        return Err(Fault::new(format!("expected a value of type {name}, found {}", shown(text))));
    }
    let Some(bits) = bit_pattern(digits) else {
        return parse_number(scalar, &format!("{sign}{digits}"));
    };
    // A pattern of bits may set the sign bit of an integer.
    if sign.is_empty() && !scalar.is_float() && bits.unbounded_shr(scalar.bits()) == 0 {
        return Ok(bits);
    }
    parse_number(scalar, &format!("{sign}{bits}"))
}

/// The value of `digits`, if they are hexadecimal, binary or an IPv4 address.
fn bit_pattern(digits: &str) -> Option<u128> {
    if digits.starts_with("0x") || digits.starts_with("0b") {
        return Scalar::U128.parse(digits).ok();
    }
    let bytes: Vec<u8> = digits.split('.').map(|byte| byte.parse().ok()).collect::<Option<_>>()?;
    Some(Ipv4Addr::from(<[u8; 4]>::try_from(bytes).ok()?).to_bits().into())
}

//! Reading numbers, and saying why some text is not one.

use crate::files::error::{Fault, shown};
use crate::values::{NumberFault, Scalar, Spelling};

/// The bits of the number that `text` spells, with any spaces around it.
pub(in crate::files) fn parse_number(scalar: Scalar, text: &str) -> Result<u128, Fault> {
    let text = text.trim();
    let parsed = match scalar {
        // Spreadsheets write `TRUE`.
        Scalar::Bool if text.eq_ignore_ascii_case("true") => Ok(1),
        Scalar::Bool if text.eq_ignore_ascii_case("false") => Ok(0),
        _ => scalar.parse(text),
    };
    parsed.map_err(|fault| {
        let help = match fault {
            NumberFault::OutOfRange => Some(range_advice(scalar, text)),
            NumberFault::Malformed => spelling_advice(scalar, text).map(str::to_owned),
        };
        let message = format!("expected {}, found {}", description(scalar), shown(text));
        Fault { help, ..Fault::new(message) }
    })
}

/// The bits of an `unsigned` that Soufflé has written as the `number` with the same bits, as it
/// does in JSON and SQLite. The fault is the warning that this deserves.
#[cfg(any(feature = "json", feature = "sqlite"))]
pub(in crate::files) fn negative_unsigned(scalar: Scalar, text: &str) -> Option<(u128, Fault)> {
    let signed = match scalar {
        Scalar::U32 => Scalar::I32,
        Scalar::U64 => Scalar::I64,
        _ => return None,
    };
    let text = text.trim();
    let bits = signed.parse(text).ok().filter(|&bits| bits != 0 && text.starts_with('-'))?;
    let doubt = Fault::new(format!("`{text}` is read as the unsigned number {bits}"))
        .with_help("Soufflé writes it so; if it is meant to be negative, declare a `number`");
    Some((bits, doubt))
}

fn description(scalar: Scalar) -> String {
    let kind = match scalar {
        Scalar::Bool => return "`true` or `false`".to_owned(),
        Scalar::F32 | Scalar::F64 => "a float",
        _ if scalar.reach().0 == 0 => "an unsigned number",
        _ => "a number",
    };
    format!("{kind} ({})", scalar.name())
}

fn range_advice(scalar: Scalar, text: &str) -> String {
    let (below, above) = scalar.reach();
    let range = match scalar {
        Scalar::F32 | Scalar::F64 => "it is too large for the type".to_owned(),
        _ if below == 0 => format!("it is out of the type's range, 0 to {above}"),
        _ => format!("it is out of the type's range, -{below} to {above}"),
    };
    let candidates: &[Scalar] = match scalar {
        Scalar::F32 | Scalar::F64 => &[Scalar::F64],
        _ if below == 0 => &[Scalar::U32, Scalar::U64, Scalar::I64, Scalar::U128, Scalar::I128],
        _ => &[Scalar::I32, Scalar::I64, Scalar::I128, Scalar::U128],
    };
    let wider = candidates.iter().copied().find(|wider| wider.parse(text).is_ok());
    let word = match (scalar, wider) {
        (Scalar::I32, Some(Scalar::I64))
        | (Scalar::U32, Some(Scalar::U64))
        | (Scalar::F32, Some(Scalar::F64)) => ", or add `.pragma \"word\" \"64\"`",
        _ => "",
    };
    let wider = wider.map_or("symbol".to_owned(), Scalar::name);
    format!("{range}; declare the column `{wider}`{word}")
}

fn spelling_advice(scalar: Scalar, text: &str) -> Option<&'static str> {
    let is_float = |text: &str| Scalar::F64.parse(text).is_ok();
    Some(if text.is_empty() {
        "every field needs a value; a `symbol` column may be empty"
    } else if scalar == Scalar::Bool {
        return None;
    } else if is_float(text) && text.contains(|digit: char| digit.is_ascii_digit()) {
        "write a whole number in digits alone, or declare the column `float`"
    } else if has_thousands(text) || (scalar.is_float() && is_float(&text.replace(',', "."))) {
        "write numbers without thousands separators, and with a point before any decimals"
    } else if is_float(&text.replace(['\u{2212}', '\u{2013}'], "-")) && !is_float(text) {
        "write the minus sign as `-`"
    } else {
        return None;
    })
}

/// Whether `text` is digits in groups, as thousands are written, with any decimals after them.
fn has_thousands(text: &str) -> bool {
    let is_separator = |character: char| ",.'’_".contains(character) || character.is_whitespace();
    let groups: Vec<_> = text.trim_start_matches(['-', '+']).split(is_separator).collect();
    let are_digits =
        |group: &&str| !group.is_empty() && group.bytes().all(|it| it.is_ascii_digit());
    groups.iter().all(are_digits)
        && groups[0].len() <= 3
        && groups[1..].iter().any(|group| group.len() == 3)
}

//! Reading numbers, and saying why some text is not one.

use crate::files::error::{Fault, shown};
use crate::values::{NumberFault, Scalar};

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
            NumberFault::OutOfRange => Some(range_advice(scalar)),
            NumberFault::Malformed => spelling_advice(scalar, text).map(str::to_owned),
        };
        let message = format!("expected {}, found {}", description(scalar), shown(text));
        Fault { help, ..Fault::new(message) }
    })
}

fn description(scalar: Scalar) -> String {
    let kind = match scalar {
        Scalar::Bool => return "`true` or `false`".to_owned(),
        Scalar::F32 | Scalar::F64 => "a float",
        _ if scalar.reach().0 == 0 => "an unsigned number",
        _ => "a number",
    };
    format!("{kind} ({})", format!("{scalar:?}").to_lowercase())
}

fn range_advice(scalar: Scalar) -> String {
    let (below, above) = scalar.reach();
    let range = match scalar {
        Scalar::F32 | Scalar::F64 => "it is too large for the type".to_owned(),
        _ if below == 0 => format!("it is out of the type's range, 0 to {above}"),
        _ => format!("it is out of the type's range, -{below} to {above}"),
    };
    let mend = match scalar {
        Scalar::F32 => "declare the column `f64`, or add `.pragma \"word\" \"64\"`",
        _ if scalar.bits() <= 32 => "declare the column `i64`, or add `.pragma \"word\" \"64\"`",
        Scalar::F64 | Scalar::I128 | Scalar::U128 => "declare the column `symbol`",
        _ => "declare the column `i128`",
    };
    format!("{range}; {mend}")
}

fn spelling_advice(scalar: Scalar, text: &str) -> Option<&'static str> {
    let is_float = |text: &str| Scalar::F64.parse(text).is_ok();
    let is_separator = |character: char| ",.'’_".contains(character) || character.is_whitespace();
    Some(if text.is_empty() {
        "every field needs a value; a `symbol` column may be empty"
    } else if scalar == Scalar::Bool {
        return None;
    } else if is_float(text) {
        "write a whole number in digits alone, or declare the column `float`"
    } else if is_float(&text.replace(is_separator, "")) {
        "write numbers without thousands separators, and with a point before any decimals"
    } else {
        return None;
    })
}

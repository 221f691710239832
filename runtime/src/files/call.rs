//! Calls such as `name("a", -1, [1, nil])`, as the command line takes and shows them.

use super::FileError;
use super::error::{Fault, shown};
use super::notation::{Notation, Parser, Printer, is_name_character};
use crate::storage::Id;
use crate::values::{Field, Reader, Values};

/// Splits `name(arguments)` into the name and the text between the parentheses.
///
/// The parentheses may be left out when they are empty, and a full stop may follow.
///
/// # Errors
///
/// If `text` has another form.
pub fn parse_call(text: &str) -> Result<(&str, &str), FileError> {
    let call = text.trim();
    let call = call.strip_suffix('.').unwrap_or(call).trim_end();
    let (name, rest) = call.split_at(call.find(|c| !is_name_character(c)).unwrap_or(call.len()));
    let arguments = match rest.trim_start() {
        "" => Some(""),
        rest => rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')),
    };
    match arguments {
        Some(arguments) if !name.is_empty() => Ok((name, arguments)),
        _ => Err(Fault::new(format!("expected `name(arguments)`, found {}", shown(text))).into()),
    }
}

/// The ids of the values in `text`, which are written as in rules, one for each of `parameters`.
///
/// # Errors
///
/// If there are too few or too many values, or one is not of its parameter's type.
pub fn parse_arguments(
    text: &str,
    parameters: &[Field],
    values: &mut Values<'_>,
) -> Result<Vec<Id>, FileError> {
    let mut parser = Parser::new(text, Notation::Source);
    let mut ids = Vec::new();
    for parameter in parameters {
        let separated = if ids.is_empty() || parser.cursor.is_done() {
            Ok(())
        } else {
            parser.cursor.expect(",")
        };
        let id = separated.and_then(|()| parser.value(parameter.domain, values));
        ids.push(id.map_err(|fault| Fault {
            message: format!("argument `{}`: {}", parameter.name, fault.message),
            ..fault
        })?);
    }
    parser.cursor.finish("no more arguments")?;
    Ok(ids)
}

/// The value that has `id`, as it is written in rules.
pub fn literal(reader: Reader<'_>, domain: usize, id: Id) -> String {
    let mut text = String::new();
    Printer::new(reader, Notation::Source).value(domain, id, &mut text);
    text
}

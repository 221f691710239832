//! Single values as text.

mod cursor;
mod decimal;
mod list;
mod literal;
mod parse;
mod print;
mod scalar;
mod strings;

pub(super) use cursor::Cursor;
pub(super) use decimal::push_integer;
pub(super) use list::List;
pub(super) use parse::{Parser, parse_field};
pub(super) use print::Printer;
#[cfg(any(feature = "json", feature = "sqlite"))]
pub(super) use scalar::negative_unsigned;
pub(super) use scalar::parse_number;

use super::error::Fault;
use crate::values::{Domain, Field, Reader};

/// A way to write values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    /// A field of a delimited file. A symbol within a record is quoted only where it must be.
    Plain,
    /// A field of an RFC 4180 file. Every symbol within a record is quoted.
    Quoted,
    /// A literal, as in rules.
    Source,
    /// JSON, with records written as arrays or as objects.
    #[cfg(feature = "json")]
    Json { objects: bool },
}

impl Notation {
    fn is_json(self) -> bool {
        !matches!(self, Self::Plain | Self::Quoted | Self::Source)
    }

    /// Whether the fields of records are written with their names.
    fn names_fields(self) -> bool {
        match self {
            #[cfg(feature = "json")]
            Self::Json { objects } => objects,
            _ => false,
        }
    }

    fn nil(self) -> &'static str {
        if self.is_json() { "null" } else { "nil" }
    }
}

/// Whether `character` can be part of a qualified name.
pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "_?.".contains(character)
}

/// Fails if `columns` can hold a Rust value that has no conversion to text.
pub(super) fn check_printable(
    relation: &str,
    columns: &[Field],
    reader: Reader<'_>,
) -> Result<(), Fault> {
    for column in columns {
        let mut seen = Vec::new();
        let mut waiting = vec![column.domain];
        while let Some(domain) = waiting.pop() {
            match reader.domain(domain) {
                Domain::Composite(composite) if !seen.contains(&domain) => {
                    seen.push(domain);
                    let fields = composite.variants.iter().flat_map(|variant| variant.fields);
                    waiting.extend(fields.map(|field| field.domain));
                }
                Domain::Foreign(_) if !reader.foreign_type(domain).is_printable() => {
                    let name = reader.foreign_type(domain).name();
                    let fault = Fault::new(format!("a `{name}` cannot be written as text"));
                    let fault = fault.with_help("implement `Display` for it");
                    return Err(fault.in_column(relation, column.name));
                }
                _ => {}
            }
        }
    }
    Ok(())
}

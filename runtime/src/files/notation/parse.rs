//! Reading values, however deeply they nest.

use std::borrow::Cow;

use super::literal::parse_literal;
use super::{Cursor, List, Notation, is_name_character, parse_number, strings};
use crate::files::error::{Fault, shown};
use crate::storage::Id;
use crate::values::{CompositeType, Domain, Scalar, Value, Values};

/// The id of the value that fills one field of a delimited file.
pub(in crate::files) fn parse_field(
    text: &str,
    domain: usize,
    values: &mut Values<'_>,
) -> Result<Id, Fault> {
    match values.reader().domain(domain) {
        Domain::Inline(scalar) | Domain::Numbered(scalar, _) => {
            Ok(values.bits_id(domain, parse_number(scalar, text)?))
        }
        Domain::Symbols(_) => Ok(values.symbol_id(domain, text)),
        Domain::Foreign(_) => parse_foreign(text, domain, values),
        Domain::Composite(_) => Parser::new(text, Notation::Plain).only_value(domain, values),
    }
}

fn parse_foreign(text: &str, domain: usize, values: &mut Values<'_>) -> Result<Id, Fault> {
    let foreign = values.reader().foreign_type(domain);
    let name = foreign.name();
    if !foreign.is_parsable() {
        let fault = Fault::new(format!("a `{name}` cannot be read from text"));
        return Err(fault.with_help("implement `FromStr` for it"));
    }
    let value = foreign.parse(text).or_else(|| foreign.parse(text.trim()));
    let value =
        value.ok_or_else(|| Fault::new(format!("expected a `{name}`, found {}", shown(text))))?;
    Ok(values.id(domain, Value::Foreign(&*value)))
}

/// Reads values in one notation.
pub(in crate::files) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    /// The first thing that is suspect, but may be meant.
    #[cfg(feature = "json")]
    pub doubt: Option<Fault>,
    notation: Notation,
    /// The composite values that are begun, outermost first.
    open: Vec<Open>,
    /// A place for each of their fields.
    places: Vec<Option<Id>>,
    /// The fields of the value that was closed last.
    ids: Vec<Id>,
}

#[derive(Clone, Copy)]
struct Open {
    domain: usize,
    variant: usize,
    list: List<'static>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, notation: Notation) -> Self {
        Self {
            cursor: Cursor::new(text),
            #[cfg(feature = "json")]
            doubt: None,
            notation,
            open: Vec::new(),
            places: Vec::new(),
            ids: Vec::new(),
        }
    }

    /// Reads a value of `domain`.
    pub fn value(&mut self, domain: usize, values: &mut Values<'_>) -> Result<Id, Fault> {
        let mut finished = self.begin(domain, values)?;
        while let Some(Open { domain, variant, list }) = self.open.last_mut() {
            let start = self.places.len() - list.fields.len();
            let places = &mut self.places[start..];
            if let Some(id) = finished {
                places[list.current] = Some(id);
            }
            finished = if let Some(field) = list.next(&mut self.cursor, places)? {
                self.begin(field.domain, values)?
            } else {
                self.ids.clear();
                self.ids.extend(self.places.drain(start..).flatten());
                let id = values.composite_id(*domain, *variant, &self.ids);
                self.open.pop();
                Some(id)
            };
        }
        Ok(finished.expect("no value is left open"))
    }

    fn only_value(mut self, domain: usize, values: &mut Values<'_>) -> Result<Id, Fault> {
        let id = self.value(domain, values)?;
        self.cursor.finish("the end of the value")?;
        Ok(id)
    }

    /// Reads a value; or, if it has fields, reads up to them and leaves it open.
    fn begin(&mut self, domain: usize, values: &mut Values<'_>) -> Result<Option<Id>, Fault> {
        let start = self.cursor.skip_spaces();
        let id = match values.reader().domain(domain) {
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) => {
                values.bits_id(domain, self.number(scalar)?)
            }
            Domain::Symbols(_) => values.symbol_id(domain, &self.symbol()?),
            Domain::Foreign(_) => {
                parse_foreign(&self.symbol()?, domain, values).map_err(|fault| fault.at(start))?
            }
            Domain::Composite(record) if record.is_record => {
                if !self.cursor.eat(self.notation.nil()) {
                    return self.begin_record(record, domain).map(|()| None);
                }
                values.composite_id(domain, CompositeType::NIL, &[])
            }
            Domain::Composite(_) if self.notation.is_json() => {
                let literal = self.symbol()?;
                let id = Parser::new(&literal, Notation::Source).only_value(domain, values);
                id.map_err(|fault| Fault { offset: start, ..fault })?
            }
            Domain::Composite(adt) => {
                let variant = self.branch(adt)?;
                let fields = adt.variants[variant].fields;
                if self.cursor.eat("(") {
                    self.push(domain, variant, List::new(fields, ')', self.notation));
                    return Ok(None);
                } else if !fields.is_empty() {
                    return Err(self.cursor.unexpected("`(`"));
                }
                values.composite_id(domain, variant, &[])
            }
        };
        Ok(Some(id))
    }

    fn begin_record(&mut self, record: &CompositeType, domain: usize) -> Result<(), Fault> {
        let fields = record.variants[CompositeType::FIELDS].fields;
        let list = List::open(fields, &mut self.cursor, self.notation).ok_or_else(|| {
            let nil = self.notation.nil();
            self.cursor.unexpected(&format!("a `{}` record (`[...]` or `{nil}`)", record.name))
        })?;
        self.push(domain, CompositeType::FIELDS, list);
        Ok(())
    }

    fn push(&mut self, domain: usize, variant: usize, list: List<'static>) {
        self.places.resize(self.places.len() + list.fields.len(), None);
        self.open.push(Open { domain, variant, list });
    }

    fn branch(&mut self, adt: &CompositeType) -> Result<usize, Fault> {
        let before = self.cursor;
        let name = self.cursor.eat("$").then(|| {
            self.cursor.skip_spaces();
            self.cursor.take_until(|character| !is_name_character(character))
        });
        adt.variants.iter().position(|variant| Some(variant.name) == name).ok_or_else(|| {
            let names: Vec<_> = adt.variants.iter().map(|v| format!("`${}`", v.name)).collect();
            let fault = before.unexpected(&format!("a branch of `{}`", adt.name));
            fault.with_help(format!("its branches are {}", names.join(", ")))
        })
    }

    fn number(&mut self, scalar: Scalar) -> Result<u128, Fault> {
        let start = self.cursor.skip_spaces();
        // JSON can hold infinities, and exact large integers, only as strings.
        let text = if self.notation.is_json() && self.cursor.rest().starts_with('"') {
            self.cursor.string(self.notation)?
        } else {
            self.cursor.take_until(|character| ",])}".contains(character)).into()
        };
        #[cfg(feature = "json")]
        if self.notation.is_json()
            && let Some((bits, doubt)) = super::negative_unsigned(scalar, &text)
        {
            self.doubt.get_or_insert(doubt.at(start));
            return Ok(bits);
        }
        let parse = if self.notation == Notation::Source { parse_literal } else { parse_number };
        parse(scalar, &text).map_err(|fault| fault.at(start))
    }

    fn symbol(&mut self) -> Result<Cow<'a, str>, Fault> {
        let rest = self.cursor.rest();
        match self.open.last() {
            Some(open) if self.notation == Notation::Plain && !rest.starts_with('"') => {
                Ok(self.cursor.take(strings::bare_length(rest, open.list.close)).into())
            }
            _ => self.cursor.string(self.notation),
        }
    }
}

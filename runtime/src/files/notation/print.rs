//! Writing values, however deeply they nest.

use super::decimal::print_number;
use super::{Notation, strings};
use crate::storage::Id;
use crate::values::{CompositeType, Domain, Field, Reader};

/// Writes values in one notation.
pub(in crate::files) struct Printer<'a> {
    reader: Reader<'a>,
    notation: Notation,
    /// The composite values that are begun, outermost first.
    open: Vec<Open<'a>>,
}

struct Open<'a> {
    fields: &'static [Field],
    ids: &'a [Id],
    printed: usize,
    close: char,
}

impl<'a> Printer<'a> {
    pub fn new(reader: Reader<'a>, notation: Notation) -> Self {
        Self { reader, notation, open: Vec::new() }
    }

    /// Appends the value that has `id`.
    pub fn value(&mut self, domain: usize, id: Id, out: &mut String) {
        self.begin(domain, id, out);
        while let Some(open) = self.open.last_mut() {
            let index = open.printed;
            open.printed += 1;
            if let Some(field) = open.fields.get(index) {
                let id = open.ids[index];
                self.label(index, field, out);
                self.begin(field.domain, id, out);
            } else {
                out.push(open.close);
                self.open.pop();
            }
        }
    }

    /// Appends what comes before the value of `field`, which is at `index` in its list.
    pub fn label(&self, index: usize, field: &Field, out: &mut String) {
        out.push_str(if index > 0 { ", " } else { "" });
        if self.notation.names_fields() {
            strings::quote(field.name, self.notation, out);
            out.push_str(": ");
        }
    }

    /// The brackets around the fields of a record.
    pub fn brackets(&self) -> (char, char) {
        if self.notation.names_fields() { ('{', '}') } else { ('[', ']') }
    }

    /// Appends a value, but leaves any fields for later.
    fn begin(&mut self, domain: usize, id: Id, out: &mut String) {
        match self.reader.domain(domain) {
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) => {
                print_number(scalar, self.reader.bits(domain, id), self.notation, out);
            }
            Domain::Symbols(_) => self.symbol(self.reader.symbol(domain, id), out),
            Domain::Foreign(_) => {
                let foreign = self.reader.foreign_type(domain);
                match foreign.print(self.reader.any_foreign(domain, id)) {
                    Some(text) => self.symbol(&text, out),
                    None => out.push_str(&format!("<{} {id}>", foreign.name())),
                }
            }
            // JSON has no form for branches, so it holds them as strings.
            Domain::Composite(composite) if !composite.is_record && self.notation.is_json() => {
                self.symbol(&crate::files::literal(self.reader, domain, id), out);
            }
            Domain::Composite(composite) => self.composite(composite, domain, id, out),
        }
    }

    fn composite(&mut self, composite: &CompositeType, domain: usize, id: Id, out: &mut String) {
        let (variant, ids) = self.reader.composite(domain, id);
        let fields = composite.variants[variant].fields;
        let (open, close) = if composite.is_record {
            if variant == CompositeType::NIL {
                return out.push_str(self.notation.nil());
            }
            self.brackets()
        } else {
            out.extend(["$", composite.variants[variant].name]);
            if fields.is_empty() {
                return;
            }
            ('(', ')')
        };
        out.push(open);
        self.open.push(Open { fields, ids, printed: 0, close });
    }

    fn symbol(&self, symbol: &str, out: &mut String) {
        let is_bare = match (self.notation, self.open.last()) {
            (Notation::Plain | Notation::Quoted, None) => true,
            (Notation::Plain, Some(open)) => strings::may_stand_bare(symbol, open.close),
            _ => false,
        };
        if is_bare { out.push_str(symbol) } else { strings::quote(symbol, self.notation, out) }
    }
}

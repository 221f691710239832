//! Giving ids to new values.

use super::dictionaries::Value;
use super::table::next_id;
use super::{Dictionaries, Draft, Extension, ForeignValue, Number, Reader};
use crate::storage::Id;

/// Turns values into ids, and creates the ids of new ones.
pub struct Values<'a>(Access<'a>);

enum Access<'a> {
    Shared(Reader<'a>),
    Exclusive(&'a mut Dictionaries, Option<&'a mut Draft>),
    Drafting(&'a Dictionaries, &'a mut Draft),
    Extending(&'a Dictionaries, &'a mut Extension),
}

impl<'a> Values<'a> {
    /// For work that creates no values: asking for the id of a new one panics.
    pub fn shared(base: &'a Dictionaries, extension: Option<&'a Extension>) -> Self {
        Self(Access::Shared(Reader::new(base, extension)))
    }

    /// Puts new values into `dictionaries`.
    pub fn exclusive(dictionaries: &'a mut Dictionaries) -> Self {
        Self(Access::Exclusive(dictionaries, None))
    }

    /// The same, but `draft` takes those of the dictionaries that are lent only to be read.
    pub(crate) fn exclusive_where_writable(
        dictionaries: &'a mut Dictionaries,
        draft: &'a mut Draft,
    ) -> Self {
        Self(Access::Exclusive(dictionaries, Some(draft)))
    }

    /// Puts the values that `base` lacks into `draft`.
    pub(crate) fn drafting(base: &'a Dictionaries, draft: &'a mut Draft) -> Self {
        Self(Access::Drafting(base, draft))
    }

    /// Puts the values that `base` lacks into `extension`.
    pub fn extending(base: &'a Dictionaries, extension: &'a mut Extension) -> Self {
        Self(Access::Extending(base, extension))
    }

    /// The same handle, for a shorter time.
    pub(crate) fn reborrow(&mut self) -> Values<'_> {
        Values(match &mut self.0 {
            Access::Shared(reader) => Access::Shared(*reader),
            Access::Exclusive(base, draft) => Access::Exclusive(base, draft.as_deref_mut()),
            Access::Drafting(base, draft) => Access::Drafting(base, draft),
            Access::Extending(base, extension) => Access::Extending(base, extension),
        })
    }

    /// A reader of all values so far.
    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        match &self.0 {
            Access::Shared(reader) => *reader,
            Access::Exclusive(base, draft) => {
                Reader::new(base, draft.as_ref().map(|it| &it.values))
            }
            Access::Drafting(base, draft) => Reader::new(base, Some(&draft.values)),
            Access::Extending(base, extension) => Reader::new(base, Some(extension)),
        }
    }

    /// The id of `number`.
    #[inline]
    pub fn number_id<T: Number>(&mut self, domain: usize, number: T) -> Id {
        self.bits_id(domain, number.to_bits())
    }

    /// The id of the number that has these [bits](Number::to_bits).
    pub fn bits_id(&mut self, domain: usize, bits: u128) -> Id {
        self.id(domain, Value::Number(bits))
    }

    /// The id of `symbol`.
    pub fn symbol_id(&mut self, domain: usize, symbol: &str) -> Id {
        self.id(domain, Value::Symbol(symbol))
    }

    /// The id of the value with this variant and these fields.
    pub fn composite_id(&mut self, domain: usize, variant: usize, fields: &[Id]) -> Id {
        self.id(domain, Value::Composite(variant, fields))
    }

    /// The id of `value`.
    pub fn foreign_id<T: ForeignValue>(&mut self, domain: usize, value: T) -> Id {
        self.id(domain, Value::Foreign(&value))
    }

    pub(crate) fn id(&mut self, domain: usize, value: Value<'_>) -> Id {
        match &mut self.0 {
            Access::Shared(reader) => {
                reader.find(domain, value).expect("no value is created through shared dictionaries")
            }
            Access::Exclusive(base, draft) => base.id(domain, value).unwrap_or_else(|| {
                draft.as_mut().expect("lent dictionaries come with a draft").id(base, domain, value)
            }),
            Access::Drafting(base, draft) => {
                base.find(domain, value).unwrap_or_else(|| draft.id(base, domain, value))
            }
            Access::Extending(base, extension) => {
                let known = base.get(domain);
                known.find(value).unwrap_or_else(|| {
                    let added = extension.get_or_create(base, domain).id(value);
                    next_id(known.len().unwrap_or(0) + added as usize)
                })
            }
        }
    }
}

//! Looking into dictionaries.

use std::any::Any;
use std::cmp::Ordering;

use super::dictionaries::{Dictionary, Value, wrong_domain};
use super::foreign::{AnyStore, ONE_TYPE};
use super::{Dictionaries, Domain, Extension, Field, ForeignValue, Number, with_number_type};
use crate::ops;
use crate::storage::Id;

/// Turns ids into values, and known values into ids.
///
/// Every method takes the position of a domain, and panics if that holds another kind of value.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    base: &'a Dictionaries,
    extension: Option<&'a Extension>,
}

impl<'a> Reader<'a> {
    /// A reader of `base`, and of what `extension` adds to it.
    #[inline]
    pub fn new(base: &'a Dictionaries, extension: Option<&'a Extension>) -> Self {
        Self { base, extension }
    }

    /// The number that has `id`.
    #[inline]
    pub fn number<T: Number>(self, domain: usize, id: Id) -> T {
        T::from_bits(self.bits(domain, id))
    }

    /// The symbol that has `id`.
    #[inline]
    pub fn symbol(self, domain: usize, id: Id) -> &'a str {
        match self.base.get(domain) {
            Dictionary::Symbols(symbols) if (id as usize) < symbols.len() => symbols.text(id),
            _ => self.added_symbol(domain, id),
        }
    }

    /// Starts to load the symbols or the numbers that have these `ids`.
    pub(crate) fn prefetch(self, domain: usize, ids: &[Id]) {
        match self.base.get(domain) {
            Dictionary::Symbols(symbols) => symbols.prefetch_texts(ids),
            Dictionary::Numbers32(numbers) => numbers.prefetch_values(ids),
            Dictionary::Numbers64(numbers) => numbers.prefetch_values(ids),
            _ => {}
        }
    }

    fn added_symbol(self, domain: usize, id: Id) -> &'a str {
        match self.locate(domain, id) {
            (Dictionary::Symbols(symbols), id) => symbols.text(id),
            _ => wrong_domain(),
        }
    }

    /// The variant and the fields of the value that has `id`. Zeros may follow the fields.
    #[inline]
    pub fn composite(self, domain: usize, id: Id) -> (usize, &'a [Id]) {
        match self.locate(domain, id) {
            (Dictionary::Composites(composites), id) => composites.parts(id),
            _ => wrong_domain(),
        }
    }

    /// The fields of one variant of a composite domain.
    pub(crate) fn fields(self, domain: usize, variant: usize) -> &'static [Field] {
        self.domain(domain).variants()[variant].fields
    }

    /// The Rust value that has `id`.
    pub fn foreign<T: ForeignValue>(self, domain: usize, id: Id) -> &'a T {
        self.any_foreign(domain, id).downcast_ref().expect(ONE_TYPE)
    }

    /// The id of `number`, if it has one.
    #[inline]
    pub fn find_number<T: Number>(self, domain: usize, number: T) -> Option<Id> {
        self.find_bits(domain, number.to_bits())
    }

    /// The id of `symbol`, if it has one.
    pub fn find_symbol(self, domain: usize, symbol: &str) -> Option<Id> {
        self.find(domain, Value::Symbol(symbol))
    }

    /// The id of the value with this variant and these fields, if it has one.
    pub fn find_composite(self, domain: usize, variant: usize, fields: &[Id]) -> Option<Id> {
        self.find(domain, Value::Composite(variant, fields))
    }

    /// The id of `value`, if it has one.
    pub fn find_foreign<T: ForeignValue>(self, domain: usize, value: &T) -> Option<Id> {
        self.find(domain, Value::Foreign(value))
    }

    /// Orders numbers and symbols by value, and other values by id.
    pub fn compare(self, domain: usize, a: Id, b: Id) -> Ordering {
        match self.domain(domain) {
            Domain::Inline(scalar) => with_number_type!(scalar, T => {
                ops::compare(T::from_inline_id(a), T::from_inline_id(b))
            }),
            Domain::Numbered(scalar, _) => with_number_type!(scalar, T => {
                ops::compare(self.number::<T>(domain, a), self.number::<T>(domain, b))
            }),
            Domain::Symbols(_) if a != b => self.symbol(domain, a).cmp(self.symbol(domain, b)),
            _ => a.cmp(&b),
        }
    }

    /// How many values have ids, which are all below that; `None` for an inline domain.
    pub fn len(self, domain: usize) -> Option<usize> {
        let added = self.added(domain).and_then(Dictionary::len);
        Some(self.base.get(domain).len()? + added.unwrap_or(0))
    }

    /// The description of a domain.
    #[inline]
    pub fn domain(self, domain: usize) -> Domain {
        self.base.domains()[domain]
    }

    /// The [bits](Number::to_bits) of the number that has `id`.
    #[inline]
    pub fn bits(self, domain: usize, id: Id) -> u128 {
        let bits = match self.base.get(domain) {
            Dictionary::Numbers32(numbers) => numbers.bits(id),
            Dictionary::Numbers64(numbers) => numbers.bits(id),
            _ => None,
        };
        bits.unwrap_or_else(|| self.any_bits(domain, id))
    }

    fn any_bits(self, domain: usize, id: Id) -> u128 {
        let (dictionary, id) = self.locate(domain, id);
        dictionary.bits(id).unwrap_or_else(|| wrong_domain())
    }

    pub(crate) fn any_foreign(self, domain: usize, id: Id) -> &'a dyn Any {
        match self.locate(domain, id) {
            (Dictionary::Foreign(foreign), id) => foreign.erased().value(id),
            _ => wrong_domain(),
        }
    }

    /// What can be done with the Rust type of a foreign domain.
    pub(crate) fn foreign_type(self, domain: usize) -> &'a dyn AnyStore {
        match self.base.get(domain) {
            Dictionary::Foreign(foreign) => foreign.erased(),
            _ => wrong_domain(),
        }
    }

    fn find_bits(self, domain: usize, bits: u128) -> Option<Id> {
        self.find(domain, Value::Number(bits))
    }

    pub(crate) fn find(self, domain: usize, value: Value<'_>) -> Option<Id> {
        self.base.find(domain, value).or_else(|| {
            let added = self.added(domain)?.find(value)?;
            Some(self.extension?.first_id(self.base.get(domain)) + added)
        })
    }

    /// The dictionary that holds `id`, and its id within that.
    #[inline]
    fn locate(self, domain: usize, id: Id) -> (&'a Dictionary, Id) {
        let base = self.base.get(domain);
        match (self.extension, base.len()) {
            (Some(extension), Some(len)) if id as usize >= len => {
                let added = extension.get(domain).unwrap_or_else(|| wrong_domain());
                (added, id - extension.first_id(base))
            }
            _ => (base, id),
        }
    }

    fn added(self, domain: usize) -> Option<&'a Dictionary> {
        self.extension?.get(domain)
    }
}

//! Walking along a tuple's columns, between values and ids.

use super::Row;
use crate::storage::Id;
use crate::values::{Field, Reader, Value, Values};

/// Reads values from the ids of a tuple, or of a composite value's fields, one by one.
pub struct Decoder<'a, 'ids> {
    reader: Reader<'a>,
    fields: &'ids [Field],
    ids: &'ids [Id],
}

impl<'a, 'ids> Decoder<'a, 'ids> {
    /// The value of `ids`, which stand in `fields`.
    #[inline]
    pub fn decode<R: Row>(
        reader: Reader<'a>,
        fields: &'ids [Field],
        ids: &'ids [Id],
    ) -> R::Value<'a> {
        R::decode(&mut Self { reader, fields, ids })
    }

    /// Hands the next id and its domain to `read`.
    #[inline]
    pub(super) fn next<T>(&mut self, read: impl FnOnce(Reader<'a>, usize, Id) -> T) -> T {
        let value = read(self.reader, self.fields[0].domain, self.ids[0]);
        (self.fields, self.ids) = (&self.fields[1..], &self.ids[1..]);
        value
    }

    /// The variant of the next value, which is composite, and a decoder of its fields.
    pub fn composite(&mut self) -> (usize, Decoder<'a, 'a>) {
        self.next(|reader, domain, id| {
            let (variant, ids) = reader.composite(domain, id);
            (variant, Decoder { reader, fields: reader.fields(domain, variant), ids })
        })
    }
}

/// Appends the ids of a tuple's values, one by one.
pub struct Encoder<'a> {
    ids_from: Ids<'a>,
    /// The columns or fields that are still to come.
    fields: &'a [Field],
    ids: &'a mut Vec<Id>,
    /// Whether some value was looked for and has no id.
    is_missing: bool,
}

enum Ids<'a> {
    Creating(Values<'a>),
    Finding(Reader<'a>),
}

impl<'a> Encoder<'a> {
    /// Appends to `ids` those of `row`, which stands in `fields`, creating any that it lacks.
    #[inline]
    pub fn create<R: Row>(
        values: Values<'a>,
        fields: &'a [Field],
        row: &R::Value<'_>,
        ids: &'a mut Vec<Id>,
    ) {
        Self::encode::<R>(Ids::Creating(values), fields, row, ids);
    }

    /// The ids of `row`, which stands in `fields`, if all its values have one.
    pub(crate) fn find<R: Row>(
        reader: Reader<'_>,
        fields: &[Field],
        row: &R::Value<'_>,
    ) -> Option<Vec<Id>> {
        let mut ids = Vec::new();
        Encoder::encode::<R>(Ids::Finding(reader), fields, row, &mut ids).then_some(ids)
    }

    /// The id in `domain` of `value`, which is one column.
    pub(crate) fn create_one<R: Row>(
        values: Values<'_>,
        domain: usize,
        value: &R::Value<'_>,
    ) -> Id {
        let mut ids = Vec::new();
        Encoder::create::<R>(values, &[Field { name: "", domain }], value, &mut ids);
        ids[0]
    }

    /// The same, if the value has an id already.
    pub(crate) fn find_one<R: Row>(
        reader: Reader<'_>,
        domain: usize,
        value: &R::Value<'_>,
    ) -> Option<Id> {
        Encoder::find::<R>(reader, &[Field { name: "", domain }], value).map(|ids| ids[0])
    }

    #[inline]
    fn encode<R: Row>(
        ids_from: Ids<'a>,
        fields: &'a [Field],
        row: &R::Value<'_>,
        ids: &'a mut Vec<Id>,
    ) -> bool {
        if fields.is_empty() {
            ids.push(0);
        }
        let mut encoder = Self { ids_from, fields, ids, is_missing: false };
        R::encode(row, &mut encoder);
        !encoder.is_missing
    }

    /// Appends the next value, which is composite; `encode_fields` supplies its fields.
    pub fn composite(&mut self, variant: usize, encode_fields: &mut dyn FnMut(&mut Self)) {
        let reader = match &self.ids_from {
            Ids::Creating(values) => values.reader(),
            Ids::Finding(reader) => *reader,
        };
        let (outer, start) = (self.fields, self.ids.len());
        self.fields = reader.fields(outer[0].domain, variant);
        encode_fields(self);
        self.fields = outer;
        let fields = self.ids.split_off(start);
        self.next(Value::Composite(variant, &fields));
    }

    pub(super) fn next(&mut self, value: Value<'_>) {
        let domain = self.fields[0].domain;
        let id = match &mut self.ids_from {
            Ids::Creating(values) => Some(values.id(domain, value)),
            Ids::Finding(reader) => reader.find(domain, value),
        };
        self.is_missing |= id.is_none();
        self.ids.push(id.unwrap_or(0));
        self.fields = &self.fields[1..];
    }
}

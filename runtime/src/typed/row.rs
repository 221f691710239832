//! The Rust types of tuples.

use std::marker::PhantomData;

use super::{Decoder, Encoder};
use crate::values::{CompositeType, ForeignValue, Number, Value};

/// Describes the columns of a relation. Only generated code implements it.
///
/// | Description | Value |
/// |---|---|
/// | a number type, `bool` | itself |
/// | [`Symbol`] | `&str` |
/// | [`Foreign<T>`] | `&T` |
/// | [`Record<T>`] | `Option<T>`, with `None` for `nil` |
/// | the enum of an algebraic data type | itself |
/// | a tuple of these, or `()` | a tuple of their values |
pub trait Row: 'static {
    /// One tuple of the relation. Symbols and Rust values are borrowed from the database.
    type Value<'a>;

    #[doc(hidden)]
    fn decode<'a>(from: &mut Decoder<'a, '_>) -> Self::Value<'a>;

    #[doc(hidden)]
    fn encode(value: &Self::Value<'_>, to: &mut Encoder<'_>);
}

/// Describes a `symbol` column, whose values are `&str`.
#[derive(Debug)]
pub enum Symbol {}

/// Describes a column of the Rust type `T`, whose values are `&T`.
#[derive(Debug)]
pub struct Foreign<T>(PhantomData<T>);

/// Describes a column of the record type `T`, whose values are `Option<T>`.
#[derive(Debug)]
pub struct Record<T>(PhantomData<T>);

macro_rules! number_rows {
    ($($number:ty),*) => {$(
        impl Row for $number {
            type Value<'a> = Self;

            #[inline]
            fn decode(from: &mut Decoder<'_, '_>) -> Self {
                from.next(|reader, domain, id| reader.number(domain, id))
            }

            #[inline]
            fn encode(value: &Self, to: &mut Encoder<'_>) {
                to.next(Value::Number(Number::to_bits(*value)));
            }
        }
    )*};
}
number_rows!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64, bool);

impl Row for Symbol {
    type Value<'a> = &'a str;

    #[inline]
    fn decode<'a>(from: &mut Decoder<'a, '_>) -> &'a str {
        from.next(|reader, domain, id| reader.symbol(domain, id))
    }

    #[inline]
    fn encode(value: &&str, to: &mut Encoder<'_>) {
        to.next(Value::Symbol(value));
    }
}

impl<T: ForeignValue> Row for Foreign<T> {
    type Value<'a> = &'a T;

    fn decode<'a>(from: &mut Decoder<'a, '_>) -> &'a T {
        from.next(|reader, domain, id| reader.foreign(domain, id))
    }

    fn encode(value: &&T, to: &mut Encoder<'_>) {
        to.next(Value::Foreign(*value));
    }
}

/// As a [`Row`], a record's struct stands for its fields.
impl<T: for<'a> Row<Value<'a> = T>> Row for Record<T> {
    type Value<'a> = Option<T>;

    fn decode(from: &mut Decoder<'_, '_>) -> Option<T> {
        let (variant, mut fields) = from.composite();
        (variant == CompositeType::FIELDS).then(|| T::decode(&mut fields))
    }

    fn encode(value: &Option<T>, to: &mut Encoder<'_>) {
        to.record(value.as_ref());
    }
}

impl Encoder<'_> {
    /// Appends the next value, which is a record or `nil`.
    pub fn record<T: for<'a> Row<Value<'a> = T>>(&mut self, record: Option<&T>) {
        match record {
            None => self.composite(CompositeType::NIL, &mut |_| {}),
            Some(record) => self.composite(CompositeType::FIELDS, &mut |to| T::encode(record, to)),
        }
    }
}

impl Row for () {
    type Value<'a> = ();

    fn decode(_: &mut Decoder<'_, '_>) {}

    fn encode((): &(), _: &mut Encoder<'_>) {}
}

/// Implements [`Row`] for the tuple of these types, and for each shorter one down to a pair.
macro_rules! tuple_rows {
    ($last:ident $last_value:ident) => {};
    ($first:ident $first_value:ident $($rest:ident $value:ident)+) => {
        #[doc(hidden)]
        impl<$first: Row, $($rest: Row),+> Row for ($first, $($rest),+) {
            type Value<'a> = ($first::Value<'a>, $($rest::Value<'a>),+);

            #[inline]
            fn decode<'a>(from: &mut Decoder<'a, '_>) -> Self::Value<'a> {
                ($first::decode(from), $($rest::decode(from)),+)
            }

            #[inline]
            fn encode(($first_value, $($value),+): &Self::Value<'_>, to: &mut Encoder<'_>) {
                $first::encode($first_value, to);
                $($rest::encode($value, to);)+
            }
        }
        tuple_rows!($($rest $value)+);
    };
}
tuple_rows!(A a B b C c D d E e F f G g H h I i J j K k L l M m N n O o P p Q q R r S s T t U u V v W w X x);

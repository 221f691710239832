//! Values whose type is known only at run time, and how they reach a user's function.

use std::any::Any;
use std::borrow::Cow;
use std::marker::PhantomData;

use crate::storage::Id;
use crate::typed::{Decoder, Encoder, Row};
use crate::values::{Field, ForeignValue, Number, Reader, Values};

/// A value of any type.
pub enum Datum<'a> {
    /// A number or a `bool`, by its [bits](Number::to_bits).
    Number(u128),
    /// A string.
    Symbol(Cow<'a, str>),
    /// A composite value or a Rust value that has an id.
    Stored {
        /// The number of its domain.
        domain: usize,
        /// The id.
        id: Id,
    },
    /// A Rust value that a user's function gave.
    Foreign(Box<dyn Any>),
    /// A composite value that a user's function gave.
    Composite(Box<dyn AnyComposite>),
}

impl Datum<'_> {
    /// `number`.
    #[inline]
    pub fn number<T: Number>(number: T) -> Self {
        Self::Number(number.to_bits())
    }

    /// `value`, whose type `R` describes.
    pub fn composite<R: for<'v> Row<Value<'v> = V>, V: 'static>(value: V) -> Self {
        Self::Composite(Box::new(Composite::<R, V>(value, PhantomData)))
    }

    /// The same value, borrowing nothing.
    pub(super) fn into_owned(self) -> Datum<'static> {
        match self {
            Self::Number(bits) => Datum::Number(bits),
            Self::Symbol(text) => Datum::Symbol(text.into_owned().into()),
            Self::Stored { domain, id } => Datum::Stored { domain, id },
            Self::Foreign(value) => Datum::Foreign(value),
            Self::Composite(value) => Datum::Composite(value),
        }
    }

    /// The Rust value that it is.
    pub(super) fn as_foreign<'r>(&'r self, reader: Reader<'r>) -> &'r dyn Any {
        match self {
            &Self::Stored { domain, id } => reader.any_foreign(domain, id),
            Self::Foreign(value) => &**value,
            _ => mistyped(),
        }
    }
}

/// A value of a generated struct or enum.
pub trait AnyComposite {
    /// The value itself.
    fn as_any(&self) -> &dyn Any;

    /// Its id in `domain`, if it has one.
    fn find(&self, reader: Reader<'_>, domain: usize) -> Option<Id>;

    /// Its id in `domain`.
    fn create(&self, values: Values<'_>, domain: usize) -> Id;
}

struct Composite<R, V>(V, PhantomData<R>);

impl<R: for<'v> Row<Value<'v> = V>, V: 'static> AnyComposite for Composite<R, V> {
    fn as_any(&self) -> &dyn Any {
        &self.0
    }

    fn find(&self, reader: Reader<'_>, domain: usize) -> Option<Id> {
        Encoder::find_one::<R>(reader, domain, &self.0)
    }

    fn create(&self, values: Values<'_>, domain: usize) -> Id {
        Encoder::create_one::<R>(values, domain, &self.0)
    }
}

/// The arguments of a call of a user's function. Each method takes a position among them, and
/// panics if the argument there has another type.
pub struct Arguments<'a> {
    pub(super) values: &'a [Datum<'a>],
    pub(super) reader: Reader<'a>,
}

impl<'a> Arguments<'a> {
    /// A number or a `bool`.
    pub fn number<T: Number>(&self, position: usize) -> T {
        let Datum::Number(bits) = self.values[position] else { mistyped() };
        T::from_bits(bits)
    }

    /// A symbol.
    pub fn symbol(&self, position: usize) -> &'a str {
        let Datum::Symbol(text) = &self.values[position] else { mistyped() };
        text
    }

    /// A Rust value.
    pub fn foreign<T: ForeignValue>(&self, position: usize) -> &'a T {
        self.values[position].as_foreign(self.reader).downcast_ref().unwrap_or_else(|| mistyped())
    }

    /// A composite value, whose type `R` describes.
    pub fn composite<R: for<'v> Row<Value<'v> = V>, V: Clone + 'static>(
        &self,
        position: usize,
    ) -> V {
        match &self.values[position] {
            &Datum::Stored { domain, id } => {
                Decoder::decode::<R>(self.reader, &[Field { name: "", domain }], &[id])
            }
            Datum::Composite(value) => {
                value.as_any().downcast_ref().cloned().unwrap_or_else(|| mistyped())
            }
            _ => mistyped(),
        }
    }
}

#[cold]
pub(super) fn mistyped() -> ! {
    unreachable!("the compiler has checked the types of all values")
}

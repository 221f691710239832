//! What a solution contributes to an aggregate.

use std::cmp::Ordering;

use crate::storage::Id;
use crate::values::{Domain, Number, Reader, Values, Widened, with_number_type};

/// A value apart from any dictionary. Terms of one type are in the order of their values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    Signed(i128),
    Unsigned(u128),
    Float(Float),
    Symbol(Box<str>),
}

/// A float of either width, with one zero and one NaN, which is greatest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Float(pub(super) f64);

impl Term {
    /// What each solution adds to a count.
    pub(super) const ONE: Self = Self::Signed(1);

    /// The number or the symbol that has `id`.
    pub(super) fn decode(reader: Reader<'_>, domain: usize, id: Id) -> Self {
        let (Domain::Inline(scalar) | Domain::Numbered(scalar, _)) = reader.domain(domain) else {
            return Self::Symbol(reader.symbol(domain, id).into());
        };
        match with_number_type!(scalar, T => reader.number::<T>(domain, id).widen()) {
            Widened::Signed(number) => Self::Signed(number),
            Widened::Unsigned(number) => Self::Unsigned(number),
            Widened::Float(number) => Self::Float(Float(number)),
        }
    }

    /// Its id in `domain`. A number is converted to the type of that.
    pub(super) fn encode(&self, values: &mut Values<'_>, domain: usize) -> Id {
        match (self, values.reader().domain(domain)) {
            (Self::Symbol(text), _) => values.symbol_id(domain, text),
            (_, Domain::Inline(scalar) | Domain::Numbered(scalar, _)) => {
                with_number_type!(scalar, T => values.number_id(domain, self.number::<T>()))
            }
            _ => unreachable!("the result of an aggregate over numbers is a number"),
        }
    }

    /// What Rust's `as` makes of the number that it is.
    pub(super) fn number<T: Number>(&self) -> T {
        T::narrow(match *self {
            Self::Signed(number) => Widened::Signed(number),
            Self::Unsigned(number) => Widened::Unsigned(number),
            Self::Float(Float(number)) => Widened::Float(number),
            Self::Symbol(_) => unreachable!("symbols are not added"),
        })
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Float {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Float {}

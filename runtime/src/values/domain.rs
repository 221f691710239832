//! Descriptions of domains, which generated code keeps in `static`s.

use super::ForeignDictionary;
use crate::storage::Id;

/// One of Rust's number types, or `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant is the Rust type of its name")]
pub enum Scalar {
    I8,
    I16,
    I32,
    I64,
    I128,
    Isize,
    U8,
    U16,
    U32,
    U64,
    U128,
    Usize,
    F32,
    F64,
    Bool,
}

impl Scalar {
    /// The width in bits. `isize` and `usize` count as 64 bits wide on every target.
    pub const fn bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::I8 | Self::U8 => 8,
            Self::I16 | Self::U16 => 16,
            Self::I32 | Self::U32 | Self::F32 => 32,
            Self::I64 | Self::U64 | Self::Isize | Self::Usize | Self::F64 => 64,
            Self::I128 | Self::U128 => 128,
        }
    }
}

/// The values that a group of columns may hold, and how they become ids.
///
/// The constants that a domain lists are distinct, and have the ids 0, 1, 2, ...
#[derive(Clone, Copy, Debug)]
pub enum Domain {
    /// Numbers of at most 32 bits, whose bits are their ids.
    Inline(Scalar),
    /// Numbers with dense ids. The constants are given by their [bits](super::Number::to_bits).
    Numbered(Scalar, &'static [u128]),
    /// Strings, with their constants.
    Symbols(&'static [&'static str]),
    /// Records, or values of an algebraic data type.
    Composite(&'static CompositeType),
    /// Values of a user's Rust type. The function makes an empty dictionary for them.
    Foreign(fn() -> ForeignDictionary),
}

/// A record type or an algebraic data type.
#[derive(Clone, Copy, Debug)]
pub struct CompositeType {
    /// The name in the rules.
    pub name: &'static str,
    /// Whether it is a record, with the variants [`Self::NIL`] and [`Self::FIELDS`].
    pub is_record: bool,
    /// The ways to build a value.
    pub variants: &'static [VariantType],
    /// Each constant's variant, followed by the ids of its fields.
    pub constants: &'static [&'static [Id]],
}

impl CompositeType {
    /// The variant of a record that is `nil`.
    pub const NIL: usize = 0;
    /// The variant of a record that has its fields.
    pub const FIELDS: usize = 1;
}

/// One way to build a composite value.
#[derive(Clone, Copy, Debug)]
pub struct VariantType {
    /// The branch's name; unused in a record.
    pub name: &'static str,
    /// The fields.
    pub fields: &'static [Field],
}

/// A column of a relation, or a field of a composite value.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The name in the rules.
    pub name: &'static str,
    /// The position of its domain.
    pub domain: usize,
}

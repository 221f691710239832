//! Descriptions of domains, which generated code keeps in `static`s.

use super::{ForeignDictionary, Scalar};
use crate::storage::Id;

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

impl Domain {
    /// The ways to build a value, if it is a composite domain.
    pub(crate) fn variants(self) -> &'static [VariantType] {
        if let Self::Composite(composite) = self { composite.variants } else { &[] }
    }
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

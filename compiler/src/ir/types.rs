//! The types of values.

use super::{Column, RustCode};
use crate::ids::define_id;
use crate::source::Span;

define_id! {
    /// Names a record type or an algebraic data type.
    CompositeId
}

define_id! {
    /// Names a Rust type used in columns.
    ForeignId
}

/// How a value is represented. Aliases, subtypes and unions resolve to one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// A wrapping integer.
    Int(IntType),
    /// A float with a total order: the zeros are equal, and NaN equals itself and is greatest.
    Float(FloatType),
    /// `true` or `false`.
    Bool,
    /// A string, ordered by its bytes.
    Symbol,
    /// A record or an algebraic data type.
    Composite(CompositeId),
    /// A user's Rust type.
    Foreign(ForeignId),
}

/// One of Rust's integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    /// Whether it has negative values.
    pub signed: bool,
    /// 8, 16, 32, 64 or 128.
    pub bits: u32,
    /// Whether it is `isize` or `usize`, which count as 64 bits wide on every target.
    pub pointer_sized: bool,
}

impl IntType {
    /// The fixed-width type of this sign and size.
    pub const fn new(signed: bool, bits: u32) -> Self {
        Self { signed, bits, pointer_sized: false }
    }

    /// The name in Rust.
    pub fn rust_name(self) -> String {
        let sign = if self.signed { 'i' } else { 'u' };
        if self.pointer_sized { format!("{sign}size") } else { format!("{sign}{}", self.bits) }
    }

    /// Wraps `value` into this type's range. A `u128` keeps its bits, so it may read as negative.
    pub fn wrap(self, value: i128) -> i128 {
        let spare = 128 - self.bits;
        if self.signed {
            (value << spare) >> spare
        } else {
            ((value << spare).cast_unsigned() >> spare).cast_signed()
        }
    }
}

/// One of Rust's float types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FloatType {
    /// `f32`.
    F32,
    /// `f64`.
    F64,
}

/// The width of `number`, `unsigned` and `float`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Word {
    /// `i32`, `u32` and `f32`.
    #[default]
    Bits32,
    /// `i64`, `u64` and `f64`.
    Bits64,
}

impl Word {
    /// What `number` means.
    pub fn number(self) -> IntType {
        IntType::new(true, if self == Self::Bits32 { 32 } else { 64 })
    }

    /// What `unsigned` means.
    pub fn unsigned(self) -> IntType {
        IntType { signed: false, ..self.number() }
    }

    /// What `float` means.
    pub fn float(self) -> FloatType {
        if self == Self::Bits32 { FloatType::F32 } else { FloatType::F64 }
    }
}

/// A record type or an algebraic data type: a choice among variants that have fields.
#[derive(Clone, Debug)]
pub struct Composite {
    /// The qualified name.
    pub name: String,
    /// The doc comment, without its slashes.
    pub doc: String,
    /// Which syntax it uses.
    pub kind: CompositeKind,
    /// The variants. A record has two: [`Constructor::NIL`] and [`Constructor::FIELDS`].
    pub variants: Vec<Variant>,
    /// The declaration.
    pub span: Span,
}

/// How the values of a [`Composite`] are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompositeKind {
    /// `nil` or `[a, b]`.
    Record,
    /// `$Branch(a, b)`.
    Adt,
}

/// One way to build a composite value.
#[derive(Clone, Debug)]
pub struct Variant {
    /// The branch's name; empty in a record.
    pub name: String,
    /// The fields.
    pub fields: Vec<Column>,
}

/// Names one variant of one composite type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constructor {
    /// The type.
    pub composite: CompositeId,
    /// The position among its variants.
    pub variant: usize,
}

impl Constructor {
    /// The variant of a record that is `nil`.
    pub const NIL: usize = 0;
    /// The variant of a record that has its fields.
    pub const FIELDS: usize = 1;
}

/// A user's Rust type.
#[derive(Clone, Debug)]
pub struct ForeignType {
    /// The name that the rules use.
    pub name: String,
    /// The Rust type.
    pub code: RustCode,
}

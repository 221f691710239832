//! Ids, values, and computations on them.

use crate::ids::define_id;
use crate::{BitSet, Operator};

/// Stands for a value within its domain. Storage knows values only by their ids.
pub type Id = u32;

define_id! {
    /// Names a variable of one rule.
    VarId
}

/// Some variables of one rule.
pub type Vars = BitSet<VarId>;

/// An id that a step has at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// That of a variable.
    Var(VarId),
    /// That of a constant.
    Id(Id),
}

/// One of Rust's number types, or `bool`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

/// What kind of value an expression has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A number or a `bool`.
    Scalar(Scalar),
    /// A string.
    Symbol,
    /// A record or a value of an algebraic data type, all of which are in the domain of this number.
    Composite(usize),
    /// A value of a user's Rust type, all of which are in the domain of this number.
    Foreign(usize),
}

/// Values that may meet in a join, and so are numbered together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Domain {
    /// Its position among the program's domains.
    pub number: usize,
    /// Whether a value's bits are its id. Otherwise a dictionary numbers the values.
    pub is_inline: bool,
}

/// A computation on values rather than ids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    /// What is computed.
    pub form: Form,
    /// The type of the result.
    pub ty: Type,
}

/// The kinds of [`Expression`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// The value that has this id.
    Decode(Operand, Domain),
    /// The id itself, as a number.
    Ordinal(Operand),
    /// The number that has these bits in its own type, extended with zeros.
    Number(u128),
    /// A string.
    Symbol(String),
    /// A built-in function.
    Apply(Operator, Vec<Expression>),
    /// The user's function that has this number.
    Call(usize, Vec<Expression>),
}

impl Operand {
    /// The id of the constant, if it is one.
    pub fn as_id(self) -> Option<Id> {
        if let Self::Id(id) = self { Some(id) } else { None }
    }

    /// The variable, if it is one.
    pub fn as_var(self) -> Option<VarId> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

/// The variables among `operands`.
pub(crate) fn variables_of(operands: &[Operand]) -> Vars {
    operands.iter().filter_map(|operand| operand.as_var()).collect()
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

    /// The name of the Rust type.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether it is a float type.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether it is an integer type.
    pub const fn is_integer(self) -> bool {
        !matches!(self, Self::F32 | Self::F64 | Self::Bool)
    }

    /// Whether it is an integer type that has negative values.
    pub const fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64 | Self::I128 | Self::Isize)
    }

    /// The bits of the least and of the greatest value of an integer type.
    pub(crate) const fn extremes(self) -> [u128; 2] {
        let ones = u128::MAX >> (u128::BITS - self.bits());
        if self.is_signed() { [ones / 2 + 1, ones / 2] } else { [0, ones] }
    }

    /// The value that has these `bits`, as Rust would print it.
    pub fn spell(self, bits: u128) -> String {
        match self {
            Self::F32 => format!("{:?}", f32::from_bits(bits as u32)),
            Self::F64 => format!("{:?}", f64::from_bits(bits as u64)),
            Self::Bool => (bits != 0).to_string(),
            _ if self.is_signed() => {
                let spare = u128::BITS - self.bits();
                ((bits << spare).cast_signed() >> spare).to_string()
            }
            _ => bits.to_string(),
        }
    }
}

impl Type {
    /// The integer type that it is, if it is one.
    pub(crate) fn as_integer(self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) if scalar.is_integer() => Some(scalar),
            _ => None,
        }
    }
}

impl Expression {
    pub(crate) fn apply(operator: Operator, args: Vec<Self>, ty: Type) -> Self {
        Self { form: Form::Apply(operator, args), ty }
    }

    /// The id itself, which puts the values of any type in some order.
    pub(crate) fn id(id: Operand) -> Self {
        Self { form: Form::Ordinal(id), ty: Type::Scalar(Scalar::U32) }
    }

    pub(crate) fn number(bits: u128, scalar: Scalar) -> Self {
        Self { form: Form::Number(bits), ty: Type::Scalar(scalar) }
    }

    /// The expressions directly inside it.
    pub fn args(&self) -> &[Self] {
        match &self.form {
            Form::Apply(_, args) | Form::Call(_, args) => args,
            _ => &[],
        }
    }

    /// Whether `test` holds of this expression or of one inside it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.any(test))
    }

    /// Whether it calls a user's function.
    pub(crate) fn calls(&self) -> bool {
        self.any(&|part| matches!(part.form, Form::Call(..)))
    }

    /// Whether it has the same value whenever it is computed from the same ids.
    pub(crate) fn is_repeatable(&self) -> bool {
        !self.any(&|it| matches!(it.form, Form::Apply(Operator::Counter | Operator::Iteration, _)))
    }

    /// The number of its operations, variables and constants.
    pub(crate) fn size(&self) -> usize {
        1 + self.args().iter().map(Self::size).sum::<usize>()
    }

    /// A copy in which each outermost part that has a `replacement` is that.
    pub(crate) fn replaced(&self, replacement: &impl Fn(&Self) -> Option<Self>) -> Self {
        replacement(self).unwrap_or_else(|| {
            let args = self.args().iter().map(|arg| arg.replaced(replacement)).collect();
            let form = match self.form {
                Form::Apply(operator, _) => Form::Apply(operator, args),
                Form::Call(functor, _) => Form::Call(functor, args),
                ref leaf => leaf.clone(),
            };
            Self { form, ty: self.ty }
        })
    }

    /// Every variable that it reads.
    pub fn variables(&self) -> Vars {
        match &self.form {
            Form::Decode(Operand::Var(var), _) | Form::Ordinal(Operand::Var(var)) => Vars::of(*var),
            _ => Vars::union(self.args().iter().map(Self::variables)),
        }
    }

    /// The variable that it merely reads, and its domain.
    pub fn as_var(&self) -> Option<(VarId, Domain)> {
        match self.form {
            Form::Decode(Operand::Var(var), domain) => Some((var, domain)),
            _ => None,
        }
    }
}

//! The parts of a rule: formulas, atoms and terms.

use super::Name;
use crate::ir::{Aggregator, Comparison, Direction, Operator};
use crate::source::Span;

/// `relation(args)`.
#[derive(Clone, Debug)]
pub struct Atom {
    /// The relation.
    pub relation: Name,
    /// The arguments.
    pub args: Vec<Term>,
    /// The whole atom.
    pub span: Span,
}

/// A condition. `forall` is expressed by the other forms.
#[derive(Clone, Debug)]
pub enum Formula {
    /// An atom.
    Atom(Atom),
    /// `inserted r(..)` or `removed r(..)`.
    Changed(Direction, Atom),
    /// A comparison.
    Compare(Comparison, Box<Term>, Box<Term>),
    /// A `bool` term: `true`, `match(..)`, `@f(..)`.
    Test(Term),
    /// `a, b`.
    And(Vec<Formula>),
    /// `a; b`.
    Or(Vec<Formula>),
    /// `(a -> b)`.
    Implies(Box<Formula>, Box<Formula>),
    /// `!a`.
    Not(Box<Formula>),
    /// `exists x, y: a`.
    Exists(Vec<Name>, Box<Formula>),
}

/// An expression.
#[derive(Clone, Debug)]
pub struct Term {
    /// Its form.
    pub kind: TermKind,
    /// Where it stands.
    pub span: Span,
}

/// The forms of [`Term`].
#[derive(Clone, Debug)]
pub enum TermKind {
    /// A variable.
    Variable(String),
    /// `_`.
    Wildcard,
    /// A number.
    Number(Number),
    /// A string.
    Symbol(String),
    /// `true` or `false`.
    Bool(bool),
    /// `nil`.
    Nil,
    /// `[a, b]`.
    Record(Vec<Term>),
    /// `$Branch(a, b)`.
    Branch(Name, Vec<Term>),
    /// `as(a, Type)`.
    Cast(Box<Term>, Name),
    /// An operator or a built-in function, with the right number of arguments.
    Apply(Operator, Vec<Term>),
    /// `to_number(a)` and its like.
    Convert(Conversion, Box<Term>),
    /// `range(from, to)` or `range(from, to, step)`.
    Range(Vec<Term>),
    /// `@functor(a, b)`.
    Call(Name, Vec<Term>),
    /// `sum value : { body }`; a count has no value.
    Aggregate(Aggregator, Option<Box<Term>>, Box<Formula>),
}

impl Term {
    /// The terms that this one is computed from. Those in an aggregate are not among them.
    pub fn operands(&self) -> &[Term] {
        match &self.kind {
            TermKind::Record(args)
            | TermKind::Branch(_, args)
            | TermKind::Apply(_, args)
            | TermKind::Range(args)
            | TermKind::Call(_, args) => args,
            TermKind::Cast(arg, _) | TermKind::Convert(_, arg) => std::slice::from_ref(arg),
            _ => &[],
        }
    }
}

/// What a conversion gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// `to_number`.
    Signed,
    /// `to_unsigned`.
    Unsigned,
    /// `to_float`.
    Float,
    /// `to_string`.
    Symbol,
}

/// A numeric literal. Its type comes from where it stands.
#[derive(Clone, Debug)]
pub struct Number {
    /// Whether a minus sign stands before it.
    pub negative: bool,
    /// The value without its sign.
    pub magnitude: Magnitude,
    /// `u`, the name of a Rust type, or nothing.
    pub suffix: String,
}

/// The digits of a [`Number`].
#[derive(Clone, Debug)]
pub enum Magnitude {
    /// A decimal integer.
    Whole(u128),
    /// A hexadecimal or binary integer, or an IPv4 address: it may set the sign bit.
    Bits(u128),
    /// A number with a point or an exponent, as text, so that it is rounded only once.
    Fraction(String),
}

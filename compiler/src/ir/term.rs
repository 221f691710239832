//! Terms: what stands in a column of an atom.

use std::collections::BTreeSet;

use super::{Constructor, FloatType, FunctorId, IntType, Operator, Program, Type, Variable};
use crate::ids::{IdVec, define_id};

define_id! {
    /// Names a variable of one rule.
    VarId
}

/// A value without parts. The derived order is for sorting, not the order that rules see.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constant {
    /// An integer, as [`IntType::wrap`] leaves it.
    Int(IntType, i128),
    /// A float, as the bits of an `f64`. Build it with [`Constant::float`].
    Float(FloatType, u64),
    /// `true` or `false`.
    Bool(bool),
    /// A string.
    Symbol(String),
}

impl Constant {
    /// `value` rounded to `ty`, with one zero and one NaN, so that equal floats have equal bits.
    pub fn float(ty: FloatType, value: f64) -> Self {
        let rounded = if ty == FloatType::F32 { f64::from(value as f32) } else { value };
        Self::Float(ty, if rounded.is_nan() { f64::NAN } else { rounded + 0.0 }.to_bits())
    }

    /// The constant's type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Int(ty, _) => Type::Int(*ty),
            Self::Float(ty, _) => Type::Float(*ty),
            Self::Bool(_) => Type::Bool,
            Self::Symbol(_) => Type::Symbol,
        }
    }
}

/// An expression. Where one is undefined, as `1 / 0` is, the literal or head holding it fails.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// A variable. Each `_` is a variable of its own.
    Var(VarId),
    /// A constant.
    Const(Constant),
    /// A composite value. Matched against a value, it binds the variables in its fields.
    Construct(Constructor, Vec<Term>),
    /// A built-in function.
    Apply {
        /// The function.
        operator: Operator,
        /// The type of its result.
        ty: Type,
        /// Its arguments.
        args: Vec<Term>,
    },
    /// A user's Rust function that returns one value.
    Call(FunctorId, Vec<Term>),
}

impl Term {
    /// The terms directly inside this one.
    pub fn children(&self) -> &[Term] {
        match self {
            Self::Var(_) | Self::Const(_) => &[],
            Self::Construct(_, args) | Self::Apply { args, .. } | Self::Call(_, args) => args,
        }
    }

    /// The terms directly inside this one, to change.
    pub fn children_mut(&mut self) -> &mut [Term] {
        match self {
            Self::Var(_) | Self::Const(_) => &mut [],
            Self::Construct(_, args) | Self::Apply { args, .. } | Self::Call(_, args) => args,
        }
    }

    /// Calls `visit` on this term and on every term inside it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Whether `operator` stands anywhere in the term.
    pub fn applies(&self, operator: Operator) -> bool {
        matches!(self, Self::Apply { operator: found, .. } if *found == operator)
            || self.children().iter().any(|child| child.applies(operator))
    }

    /// The variable that this term is, if it is one.
    pub fn as_var(&self) -> Option<VarId> {
        if let Self::Var(var) = self { Some(*var) } else { None }
    }

    /// Every variable in the term.
    pub fn variables(&self) -> BTreeSet<VarId> {
        let mut variables = BTreeSet::new();
        self.add_variables(&mut variables);
        variables
    }

    pub(super) fn add_variables(&self, variables: &mut BTreeSet<VarId>) {
        match self {
            Self::Var(var) => _ = variables.insert(*var),
            _ => self.children().iter().for_each(|child| child.add_variables(variables)),
        }
    }

    /// Replaces each variable for which `replace` returns a term.
    pub fn substitute(&mut self, replace: &mut impl FnMut(VarId) -> Option<Term>) {
        match self.as_var() {
            Some(var) => *self = replace(var).unwrap_or(Self::Var(var)),
            None => self.children_mut().iter_mut().for_each(|child| child.substitute(replace)),
        }
    }

    /// The term's type, in a rule with these `variables`.
    pub fn ty(&self, variables: &IdVec<VarId, Variable>, program: &Program) -> Type {
        match self {
            Self::Var(var) => variables[*var].ty,
            Self::Const(constant) => constant.ty(),
            Self::Construct(constructor, _) => Type::Composite(constructor.composite),
            Self::Apply { ty, .. } => *ty,
            Self::Call(functor, _) => program.functors[*functor].result,
        }
    }
}

//! Undoes arithmetic, so that `r(x + 1)` can be searched from either side.
//!
//! Integers wrap, so adding, subtracting, negating, flipping bits and converting between types of one
//! width each have an exact inverse.

use super::scope::Scope;
use crate::{Comparison, Condition, Domain, Expression, Form, Operator, VarId};

/// An unknown variable, and the one value that an equation leaves it.
pub(super) struct Solution {
    pub(super) var: VarId,
    pub(super) domain: Domain,
    pub(super) value: Expression,
}

/// The outermost operation of an expression, of whose arguments only one is unknown.
pub(super) struct Invertible<'e> {
    operator: Operator,
    /// The unknown argument.
    pub(super) inner: &'e Expression,
    is_first: bool,
    /// The known one, if there are two.
    other: Option<&'e Expression>,
}

/// Solves `condition`, if one side is known and the other can be undone down to a variable that is
/// about to be looked up.
pub(super) fn solve(scope: &Scope<'_>, condition: &Condition) -> Option<Solution> {
    let Condition::Compare { comparison: Comparison::Equal, sides, after } = condition else {
        return None;
    };
    let [left, right] = &**sides;
    let (known, mut unknown) = if scope.is_ready(left) { (left, right) } else { (right, left) };
    let var = (&unknown.variables() - &scope.bound).single()?;
    let is_wanted = after.is_empty() && unknown.as_var().is_none() && scope.is_existing(var);
    let mut value = (is_wanted && scope.is_ready(known)).then(|| known.clone())?;
    while let Some(operation) = Invertible::of(scope, unknown) {
        value = operation.undo(value);
        unknown = operation.inner;
    }
    unknown.as_var().map(|(var, domain)| Solution { var, domain, value })
}

impl<'e> Invertible<'e> {
    /// The outermost operation of `unknown`, if it can be undone.
    pub(super) fn of(scope: &Scope<'_>, unknown: &'e Expression) -> Option<Self> {
        use Operator::{Add, BitNot, BitXor, Convert, Negate, Reinterpret, Subtract};
        let Form::Apply(
            operator @ (Add | Subtract | BitXor | Negate | BitNot | Convert | Reinterpret),
            args,
        ) = &unknown.form
        else {
            return None;
        };
        let position = args.iter().position(|arg| !scope.is_ready(arg))?;
        let inner = &args[position];
        let other = args.get(1 - position);
        let keeps_width = inner.ty.as_integer()?.bits() == unknown.ty.as_integer()?.bits();
        (keeps_width && other.is_none_or(|other| scope.is_ready(other))).then_some(Self {
            operator: *operator,
            inner,
            is_first: position == 0,
            other,
        })
    }

    /// The unknown argument for which the operation gives `result`.
    pub(super) fn undo(&self, result: Expression) -> Expression {
        let (operator, args) = match (self.operator, self.other.cloned()) {
            (Operator::Add, Some(other)) => (Operator::Subtract, vec![result, other]),
            (Operator::Subtract, Some(other)) if self.is_first => {
                (Operator::Add, vec![result, other])
            }
            (own_inverse, other) => (own_inverse, other.into_iter().chain([result]).collect()),
        };
        Expression::apply(operator, args, self.inner.ty)
    }

    /// If the operation takes consecutive integers to consecutive ones: whether it reverses them.
    pub(super) fn reverses(&self) -> Option<bool> {
        match self.operator {
            Operator::BitXor => None,
            Operator::Negate | Operator::BitNot => Some(true),
            operator => Some(operator == Operator::Subtract && !self.is_first),
        }
    }
}

//! Solves an equation for a variable, so that `r(x + 1)` can be searched from either side.

use super::scope::Scope;
use crate::{Comparison, Condition, Domain, Expression, Form, Operator, VarId};

/// An unknown variable, and the one value that an equation leaves it.
pub(super) struct Solution {
    pub(super) var: VarId,
    pub(super) domain: Domain,
    pub(super) value: Expression,
}

/// Solves `condition`, if one side is known and the other can be undone down to a variable that is
/// about to be looked up. Integers wrap, so each of these operations has an exact inverse.
pub(super) fn solve(scope: &Scope<'_>, condition: &Condition) -> Option<Solution> {
    let Condition::Compare { comparison: Comparison::Equal, sides, after } = condition else {
        return None;
    };
    let [left, right] = &**sides;
    let (known, unknown) = if scope.is_ready(left) { (left, right) } else { (right, left) };
    let var = (&unknown.variables() - &scope.bound).single()?;
    let is_wanted = after.is_empty() && unknown.as_var().is_none() && scope.is_existing(var);
    (is_wanted && scope.is_ready(known)).then(|| isolate(scope, unknown, known.clone()))?
}

/// Solves `unknown = value`.
fn isolate(scope: &Scope<'_>, unknown: &Expression, value: Expression) -> Option<Solution> {
    if let Some((var, domain)) = unknown.as_var() {
        return Some(Solution { var, domain, value });
    }
    let Form::Apply(operator, args) = &unknown.form else { return None };
    let position = args.iter().position(|arg| !scope.is_ready(arg))?;
    let inner = &args[position];
    if inner.ty.as_integer()?.bits() != unknown.ty.as_integer()?.bits() {
        return None;
    }
    let other = || args.get(1 - position).filter(|other| scope.is_ready(other)).cloned();
    let (inverse, args) = match operator {
        Operator::Add => (Operator::Subtract, vec![value, other()?]),
        Operator::Subtract if position == 0 => (Operator::Add, vec![value, other()?]),
        Operator::Subtract => (Operator::Subtract, vec![other()?, value]),
        Operator::BitXor => (Operator::BitXor, vec![value, other()?]),
        Operator::Negate | Operator::BitNot | Operator::Convert | Operator::Reinterpret => {
            (*operator, vec![value])
        }
        _ => return None,
    };
    isolate(scope, inner, Expression { form: Form::Apply(inverse, args), ty: inner.ty })
}

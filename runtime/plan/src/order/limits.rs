//! Turns a comparison into limits on keys, by moving all that is known to one side.
//!
//! A limit may let more rows through than the comparison does, but never fewer.

use super::conditions::Conditions;
use super::inverse::Invertible;
use super::scope::Scope;
use crate::{Comparison, Criterion, Expression, Form, Operator, Scalar, Type};

/// What one comparison says of a key.
pub(super) struct Limit {
    pub(super) key: Expression,
    pub(super) criterion: Criterion<Expression>,
    pub(super) side: Side,
    /// Whether the rows that an index finds for the criterion are just those that pass.
    pub(super) is_exact: bool,
}

/// Where a key is limited.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Below,
    Above,
    Both,
}

impl Side {
    fn of(comparison: Comparison) -> Self {
        if comparison.holds(std::cmp::Ordering::Greater) { Self::Below } else { Self::Above }
    }

    fn opposite(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::Above => Self::Below,
            Self::Both => Self::Both,
        }
    }
}

/// Finds the limits on the keys of one row.
pub(super) struct LimitReader<'s> {
    pub(super) scope: &'s Scope<'s>,
    pub(super) conditions: &'s Conditions,
}

impl LimitReader<'_> {
    /// The limits that follow from `left comparison right`.
    pub(super) fn compared(
        &self,
        comparison: Comparison,
        [left, right]: [&Expression; 2],
    ) -> Vec<Limit> {
        let lefts = self.conjuncts(left, comparison);
        let rights = self.conjuncts(right, comparison.mirrored());
        let is_whole = lefts.len() * rights.len() == 1;
        let pairs = lefts.iter().flat_map(|&left| rights.iter().map(move |&right| [left, right]));
        let limits = pairs.filter_map(|sides| self.limit(comparison, sides));
        limits.map(|limit| Limit { is_exact: limit.is_exact && is_whole, ..limit }).collect()
    }

    /// The limits that follow if `value` is in a `range` between these `ends`, going up or down.
    pub(super) fn generated(&self, value: &Expression, ends: &[Expression; 2]) -> Vec<Limit> {
        let sides =
            [(Comparison::GreaterOrEqual, Operator::Min), (Comparison::LessOrEqual, Operator::Max)];
        let limits = sides.into_iter().filter_map(|(comparison, operator)| {
            self.limit(comparison, [value, &Expression::apply(operator, ends.to_vec(), value.ty)])
        });
        limits.map(|limit| Limit { is_exact: false, ..limit }).collect()
    }

    /// The parts of `value` that each stand in `comparison` to whatever it does: `max(a, b) < c` says
    /// that `a < c` and `b < c`. What is known or a key stays whole.
    fn conjuncts<'e>(&self, value: &'e Expression, comparison: Comparison) -> Vec<&'e Expression> {
        let extreme =
            if Side::of(comparison) == Side::Above { Operator::Max } else { Operator::Min };
        let is_mixed = || !self.scope.is_ready(value) && self.conditions.key(value).is_none();
        match &value.form {
            Form::Apply(operator, args)
                if *operator == extreme && comparison.is_ordering() && is_mixed() =>
            {
                args.iter().flat_map(|arg| self.conjuncts(arg, comparison)).collect()
            }
            _ => vec![value],
        }
    }

    fn limit(&self, comparison: Comparison, [left, right]: [&Expression; 2]) -> Option<Limit> {
        let (comparison, unknown, known) = match [left, right].map(|it| self.scope.is_ready(it)) {
            [false, true] => (comparison, left, right.clone()),
            [true, false] => (comparison.mirrored(), right, left.clone()),
            _ => return None,
        };
        match comparison {
            Comparison::Equal => self.equation(unknown, known),
            Comparison::NotEqual => None,
            _ => self.inequality(comparison, unknown, known),
        }
    }

    /// What `unknown = known` says of a key.
    fn equation(&self, mut unknown: &Expression, mut known: Expression) -> Option<Limit> {
        loop {
            if let Some(key) = self.conditions.key(unknown) {
                return Some(Limit {
                    key,
                    criterion: Criterion::Equal(known),
                    side: Side::Both,
                    is_exact: false,
                });
            }
            if let Form::Apply(Operator::Substring, args) = &unknown.form
                && args[1].form == Form::Number(0)
            {
                let key = self.conditions.key(&args[0])?;
                return Some(Limit {
                    key,
                    criterion: Criterion::Prefix(known),
                    side: Side::Both,
                    is_exact: false,
                });
            }
            let operation = Invertible::of(self.scope, unknown)?;
            known = operation.undo(known);
            unknown = operation.inner;
        }
    }

    /// The same for an ordering. Since integers wrap, `x - y < 5` puts no bound on `y`. But the
    /// differences that pass are consecutive, and so are the values of `y` that give them.
    fn inequality(
        &self,
        comparison: Comparison,
        mut unknown: &Expression,
        known: Expression,
    ) -> Option<Limit> {
        let mut side = Side::of(comparison);
        if let Some(key) = self.conditions.key(unknown) {
            return Some(Limit {
                key,
                criterion: Criterion::Bound(comparison, known),
                side,
                is_exact: true,
            });
        }
        if side == Side::Above
            && let Some(limit) = self.tolerance(unknown, &known)
        {
            return Some(limit);
        }
        let integer = unknown.ty.as_integer().filter(|integer| integer.bits() <= u64::BITS)?;
        let [least, greatest] = integer.extremes().map(|bits| Expression::number(bits, integer));
        let mut ends = if side == Side::Below { [known, greatest] } else { [least, known] };
        loop {
            let operation = Invertible::of(self.scope, unknown)?;
            ends = ends.map(|end| operation.undo(end));
            if operation.reverses()? {
                ends.reverse();
                side = side.opposite();
            }
            unknown = operation.inner;
            if let Some(key) = self.conditions.key(unknown) {
                return Some(Limit {
                    key,
                    criterion: Criterion::Between(ends),
                    side,
                    is_exact: false,
                });
            }
        }
    }

    /// The limit that follows if a `difference` of floats is at most the constant `tolerance`. Before
    /// rounding it is then below the next float, and rounding the limit keeps it in order with all.
    fn tolerance(&self, difference: &Expression, tolerance: &Expression) -> Option<Limit> {
        let (Form::Apply(Operator::Subtract, args), &Form::Number(bits), Type::Scalar(scalar)) =
            (&difference.form, &tolerance.form, tolerance.ty)
        else {
            return None;
        };
        let slack = Expression::number(next_normal_float(scalar, bits)?, scalar);
        let (unknown, known, comparison, operator) = match self.scope.is_ready(&args[1]) {
            true => (&args[0], &args[1], Comparison::LessOrEqual, Operator::Add),
            false => (&args[1], &args[0], Comparison::GreaterOrEqual, Operator::Subtract),
        };
        let key = self.conditions.key(unknown).filter(|_| self.scope.is_ready(known))?;
        let limit = Expression::apply(operator, vec![known.clone(), slack], difference.ty);
        let criterion = Criterion::Bound(comparison, limit);
        Some(Limit { key, criterion, side: Side::of(comparison), is_exact: false })
    }
}

/// The bits of the float after the one that has these `bits`, if that is a normal one.
fn next_normal_float(scalar: Scalar, bits: u128) -> Option<u128> {
    let single = f32::from_bits(bits as u32).next_up();
    let double = f64::from_bits(bits as u64).next_up();
    match scalar {
        Scalar::F32 if single.is_normal() => Some(single.to_bits().into()),
        Scalar::F64 if double.is_normal() => Some(double.to_bits().into()),
        _ => None,
    }
}

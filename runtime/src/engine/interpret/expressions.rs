//! Evaluates expressions.

use std::borrow::Cow;
use std::cmp::Ordering;

use backfix_plan::{Comparison, Expression, Form, Operand, Operator, Type};

use super::datum::mistyped;
use super::operators::{self, narrow, widen};
use super::{Arguments, Datum};
use crate::engine::Functor;
use crate::ops;
use crate::storage::Id;
use crate::values::{Number, Reader, Scalar, Symbols, Value, Widened};

/// Has ids for variables, and so can compute. A method gives `None` where a value is undefined.
pub(super) trait Evaluate {
    fn id_in(&self, operand: Operand) -> Id;

    fn reader(&self) -> Reader<'_>;

    fn functor(&self, number: usize) -> &Functor;

    /// `autoinc()`.
    fn next_count(&self) -> i64;

    /// `recursive_iteration_cnt()`.
    fn round(&self) -> u64;

    /// Whether the two `sides` are defined, and stand in `comparison`.
    #[inline(never)]
    fn test(&self, comparison: Comparison, [left, right]: &[Expression; 2]) -> bool {
        let order = || match left.ty {
            Type::Scalar(scalar) => {
                Some(operators::compare(scalar, self.number(left)?, self.number(right)?))
            }
            Type::Symbol if !comparison.is_ordering() => {
                let [left, right] = [self.symbol(left)?, self.symbol(right)?];
                Some(Symbols::same(left.as_bytes(), right.as_bytes()).cmp(&true))
            }
            Type::Foreign(domain) if !comparison.is_ordering() => {
                let reader = self.reader();
                let [left, right] = [self.value(left)?, self.value(right)?];
                let is_equal = reader
                    .foreign_type(domain)
                    .equals(left.as_foreign(reader), right.as_foreign(reader));
                Some(is_equal.cmp(&true))
            }
            ty => Some(self.compare(ty, &self.value(left)?, &self.value(right)?)),
        };
        order().is_some_and(|order| comparison.holds(order))
    }

    /// The order of two values of type `ty`. Of composite ones, it tells only whether they are equal.
    fn compare(&self, ty: Type, left: &Datum<'_>, right: &Datum<'_>) -> Ordering {
        let reader = self.reader();
        match (ty, left, right) {
            (Type::Scalar(scalar), &Datum::Number(left), &Datum::Number(right)) => {
                operators::compare(scalar, left, right)
            }
            (_, Datum::Symbol(left), Datum::Symbol(right)) => left.cmp(right),
            (Type::Foreign(domain), ..) => reader
                .foreign_type(domain)
                .compare(left.as_foreign(reader), right.as_foreign(reader)),
            // One side is always a variable, and so has an id.
            (Type::Composite(domain), ..) => self.find(domain, left).cmp(&self.find(domain, right)),
            _ => mistyped(),
        }
    }

    fn find(&self, domain: usize, value: &Datum<'_>) -> Option<Id> {
        let reader = self.reader();
        match value {
            Datum::Number(bits) => reader.find(domain, Value::Number(*bits)),
            Datum::Symbol(text) => reader.find_symbol(domain, text),
            Datum::Stored { id, .. } => Some(*id),
            Datum::Foreign(value) => reader.find(domain, Value::Foreign(&**value)),
            Datum::Composite(value) => value.find(reader, domain),
        }
    }

    fn value<'v>(&'v self, value: &'v Expression) -> Option<Datum<'v>> {
        match (value.ty, &value.form) {
            (_, Form::Call(functor, args)) => {
                let Functor::One(_, function) = *self.functor(*functor) else { mistyped() };
                self.call(function, args)
            }
            (Type::Scalar(_), _) => self.number(value).map(Datum::Number),
            (_, Form::Apply(operator @ (Operator::Min | Operator::Max), args)) => {
                let [left, right] = [self.value(&args[0])?, self.value(&args[1])?];
                let wanted =
                    if *operator == Operator::Min { Ordering::Less } else { Ordering::Greater };
                Some(if self.compare(value.ty, &right, &left) == wanted { right } else { left })
            }
            (Type::Symbol, _) => self.symbol(value).map(Datum::Symbol),
            (_, &Form::Decode(id, domain)) => {
                Some(Datum::Stored { domain: domain.number, id: self.id_in(id) })
            }
            _ => mistyped(),
        }
    }

    /// The bits of a number or a `bool`.
    #[inline(always)]
    fn number(&self, value: &Expression) -> Option<u128> {
        match value.form {
            Form::Decode(id, domain) if domain.is_inline => Some(self.id_in(id).into()),
            Form::Decode(id, domain) => Some(self.reader().bits(domain.number, self.id_in(id))),
            Form::Number(bits) => Some(bits),
            _ => self.computed_number(value),
        }
    }

    fn computed_number(&self, value: &Expression) -> Option<u128> {
        let scalar = scalar_of(value);
        if let Form::Apply(operator @ (Operator::Add | Operator::Subtract), args) = &value.form {
            let [left, right] = [self.number(&args[0])?, self.number(&args[1])?];
            return operators::binary(*operator, scalar, left, right);
        }
        self.other_number(scalar, value)
    }

    #[inline(never)]
    fn other_number(&self, scalar: Scalar, value: &Expression) -> Option<u128> {
        let (operator, args) = match &value.form {
            Form::Apply(operator, args) => (*operator, &args[..]),
            &Form::Ordinal(id) => return Some(narrow(scalar, self.id_in(id).widen())),
            _ => match self.value(value)? {
                Datum::Number(bits) => return Some(bits),
                _ => mistyped(),
            },
        };
        let wide: Widened = match (operator, args) {
            (Operator::Counter, _) => self.next_count().widen(),
            (Operator::Iteration, _) => self.round().widen(),
            (Operator::Length, [text]) => ops::length(&self.symbol(text)?).widen(),
            (Operator::Contains, [part, text]) => {
                ops::contains(&self.symbol(part)?, &self.symbol(text)?).widen()
            }
            #[cfg(feature = "regex")]
            (Operator::Matches, [pattern, text]) => {
                ops::matches(&self.symbol(pattern)?, &self.symbol(text)?)?.widen()
            }
            (Operator::Convert, [text]) if text.ty == Type::Symbol => {
                return operators::parse(scalar, &self.symbol(text)?);
            }
            (Operator::Convert, [number]) => widen(scalar_of(number), self.number(number)?),
            (_, [only]) => return Some(operators::unary(operator, scalar, self.number(only)?)),
            (_, [left, right]) => {
                return operators::binary(
                    operator,
                    scalar,
                    self.number(left)?,
                    self.number(right)?,
                );
            }
            _ => mistyped(),
        };
        Some(narrow(scalar, wide))
    }

    #[inline(always)]
    fn symbol<'v>(&'v self, value: &'v Expression) -> Option<Cow<'v, str>> {
        match &value.form {
            &Form::Decode(id, domain) => {
                Some(self.reader().symbol(domain.number, self.id_in(id)).into())
            }
            Form::Symbol(text) => Some(text.into()),
            _ => self.computed_symbol(value),
        }
    }

    fn computed_symbol<'v>(&'v self, value: &'v Expression) -> Option<Cow<'v, str>> {
        Some(match &value.form {
            Form::Apply(Operator::Concat, parts) => {
                let mut whole = String::with_capacity(64);
                for part in parts {
                    whole += &self.symbol(part)?;
                }
                whole.into()
            }
            Form::Apply(Operator::Substring, args) => {
                let index = |arg| Some(operators::index(scalar_of(arg), self.number(arg)?));
                let [start, length] = [index(&args[1])?, index(&args[2])?];
                match self.symbol(&args[0])? {
                    Cow::Borrowed(text) => ops::substring(text, start, length)?.into(),
                    Cow::Owned(text) => ops::substring(&text, start, length)?.to_owned().into(),
                }
            }
            Form::Apply(Operator::Convert, args) => match args[0].ty {
                Type::Scalar(scalar) => operators::to_text(scalar, self.number(&args[0])?).into(),
                _ => self.symbol(&args[0])?,
            },
            _ => match self.value(value)? {
                Datum::Symbol(text) => text,
                _ => mistyped(),
            },
        })
    }

    fn call<R>(&self, function: fn(&Arguments<'_>) -> R, args: &[Expression]) -> Option<R> {
        let call = |values: &[Datum<'_>]| function(&Arguments { values, reader: self.reader() });
        Some(match args {
            [only] => call(&[self.value(only)?]),
            [first, second] => call(&[self.value(first)?, self.value(second)?]),
            _ => call(&args.iter().map(|arg| self.value(arg)).collect::<Option<Vec<_>>>()?),
        })
    }
}

pub(super) fn scalar_of(value: &Expression) -> Scalar {
    if let Type::Scalar(scalar) = value.ty { scalar } else { mistyped() }
}

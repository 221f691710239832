//! Evaluates expressions. Each method gives `None` where the value is undefined.

use std::borrow::Cow;
use std::cmp::Ordering;

use backfix_plan::{Comparison, Expression, Form, Operator, Target, Type};

use super::datum::mistyped;
use super::operators::{self, narrow, widen};
use super::{Arguments, Datum, Machine};
use crate::engine::Functor;
use crate::ops;
use crate::storage::Id;
use crate::values::{Number, Scalar, Symbols, Value, Widened};

impl Machine<'_, '_> {
    /// Whether the two `sides` are defined, and stand in `comparison`.
    #[inline(never)]
    pub(super) fn test(&self, comparison: Comparison, [left, right]: &[Expression; 2]) -> bool {
        let order = || match left.ty {
            Type::Scalar(scalar) => {
                Some(operators::compare(scalar, self.number(left)?, self.number(right)?))
            }
            Type::Symbol if !comparison.is_ordering() => {
                let [left, right] = [self.symbol(left)?, self.symbol(right)?];
                Some(Symbols::same(left.as_bytes(), right.as_bytes()).cmp(&true))
            }
            Type::Foreign(domain) if !comparison.is_ordering() => {
                let reader = self.join.reader();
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
    pub(super) fn compare(&self, ty: Type, left: &Datum<'_>, right: &Datum<'_>) -> Ordering {
        let reader = self.join.reader();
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

    /// The id of `value` for `target`.
    #[inline(never)]
    pub(super) fn encode(&mut self, target: Target, value: &Expression) -> Option<Id> {
        if let Type::Scalar(_) = value.ty {
            let bits = self.number(value)?;
            if target.domain.is_inline {
                return Some(bits as Id);
            }
            return self.id_of(target, Datum::Number(bits));
        }
        let value = self.value(value)?;
        // A value that borrows from the dictionary has to be copied before it can be added to it.
        let is_borrowed = matches!(value, Datum::Symbol(Cow::Borrowed(_)));
        if !target.creates || is_borrowed {
            let id = self.find(target.domain.number, &value);
            if id.is_some() || !target.creates {
                return id;
            }
        }
        let value = value.into_owned();
        self.id_of(target, value)
    }

    /// The id of `value` for `target`.
    #[inline]
    pub(super) fn id_of(&mut self, target: Target, value: Datum<'_>) -> Option<Id> {
        let domain = target.domain.number;
        Some(match value {
            Datum::Number(bits) if target.domain.is_inline => bits as Id,
            _ if !target.creates => return self.find(domain, &value),
            Datum::Number(bits) => self.join.values().bits_id(domain, bits),
            Datum::Symbol(text) => self.join.values().symbol_id(domain, &text),
            Datum::Stored { id, .. } => id,
            Datum::Foreign(value) => self.join.values().id(domain, Value::Foreign(&*value)),
            Datum::Composite(value) => value.create(self.join.values().reborrow(), domain),
        })
    }

    fn find(&self, domain: usize, value: &Datum<'_>) -> Option<Id> {
        let reader = self.join.reader();
        match value {
            Datum::Number(bits) => reader.find(domain, Value::Number(*bits)),
            Datum::Symbol(text) => reader.find_symbol(domain, text),
            Datum::Stored { id, .. } => Some(*id),
            Datum::Foreign(value) => reader.find(domain, Value::Foreign(&**value)),
            Datum::Composite(value) => value.find(reader, domain),
        }
    }

    /// The values of `range(args)`, or of a call of `functor`.
    pub(super) fn generate(
        &self,
        functor: Option<usize>,
        args: &[Expression],
    ) -> Option<Box<dyn Iterator<Item = Datum<'static>>>> {
        if let Some(functor) = functor {
            let Functor::Many(_, function) = self.functors[functor] else { mistyped() };
            return Some(Box::new(self.call(function, args)?.into_iter()));
        }
        let ends = [self.number(&args[0])?, self.number(&args[1])?];
        let step = match args.get(2) {
            Some(step) => Some(self.number(step)?),
            None => None,
        };
        Some(Box::new(operators::range(scalar_of(&args[0]), ends, step).map(Datum::Number)))
    }

    pub(super) fn value<'v>(&'v self, value: &'v Expression) -> Option<Datum<'v>> {
        match (value.ty, &value.form) {
            (_, Form::Call(functor, args)) => {
                let Functor::One(_, function) = self.functors[*functor] else { mistyped() };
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
                Some(Datum::Stored { domain: domain.number, id: self.id(id) })
            }
            _ => mistyped(),
        }
    }

    /// The bits of a number or a `bool`.
    #[inline(always)]
    pub(super) fn number(&self, value: &Expression) -> Option<u128> {
        match value.form {
            Form::Decode(id, domain) if domain.is_inline => Some(self.id(id).into()),
            Form::Decode(id, domain) => Some(self.join.reader().bits(domain.number, self.id(id))),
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
            &Form::Ordinal(id) => return Some(narrow(scalar, self.id(id).widen())),
            _ => match self.value(value)? {
                Datum::Number(bits) => return Some(bits),
                _ => mistyped(),
            },
        };
        let wide: Widened = match (operator, args) {
            (Operator::Counter, _) => self.join.next_count().widen(),
            (Operator::Iteration, _) => self.join.round().widen(),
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
                Some(self.join.reader().symbol(domain.number, self.id(id)).into())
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
        let call =
            |values: &[Datum<'_>]| function(&Arguments { values, reader: self.join.reader() });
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

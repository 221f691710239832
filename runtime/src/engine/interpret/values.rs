//! Gives computed values their ids. Each method gives `None` where a value is undefined.

use std::borrow::Cow;

use backfix_plan::{Expression, Operand, Target, Type};

use super::datum::mistyped;
use super::expressions::{Evaluate, scalar_of};
use super::{Datum, Machine, operators};
use crate::engine::Functor;
use crate::storage::Id;
use crate::values::{Reader, Value};

impl Evaluate for Machine<'_, '_> {
    #[inline(always)]
    fn id_in(&self, operand: Operand) -> Id {
        self.id(operand)
    }

    #[inline(always)]
    fn reader(&self) -> Reader<'_> {
        self.join.reader()
    }

    fn functor(&self, number: usize) -> &Functor {
        &self.join.functors[number]
    }

    fn next_count(&self) -> i64 {
        self.join.next_count()
    }

    fn round(&self) -> u64 {
        self.join.round()
    }
}

impl Machine<'_, '_> {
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

    /// The values of `range(args)`, or of a call of `functor`.
    pub(super) fn generate(
        &self,
        functor: Option<usize>,
        args: &[Expression],
    ) -> Option<Box<dyn Iterator<Item = Datum<'static>>>> {
        if let Some(functor) = functor {
            let Functor::Many(_, function) = *self.functor(functor) else { mistyped() };
            return Some(Box::new(self.call(function, args)?.into_iter()));
        }
        let ends = [self.number(&args[0])?, self.number(&args[1])?];
        let step = match args.get(2) {
            Some(step) => Some(self.number(step)?),
            None => None,
        };
        Some(Box::new(operators::range(scalar_of(&args[0]), ends, step).map(Datum::Number)))
    }
}

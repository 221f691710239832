//! Evaluates aggregates.

use std::cmp::Ordering;
use std::ops::ControlFlow::{self, Continue};

use backfix_plan::ids::Id as _;
use backfix_plan::{Aggregator, Expression, Fold, Remembered, Selection, Type};

use super::datum::mistyped;
use super::expressions::Evaluate;
use super::operators::{self, AnySum, narrow};
use super::{Datum, Exit, Lent, Machine};
use crate::engine::scratch::Memo;
use crate::storage::Id;
use crate::values::Number;

/// An aggregate of the solutions so far.
pub(super) enum Accumulator {
    Count(usize),
    Sum(Box<dyn AnySum>),
    /// The value that each other one has to be in this order to, to take its place.
    Best(Option<Datum<'static>>, Ordering),
}

impl Machine<'_, '_> {
    /// The id of the result of `fold`, if it has one.
    pub(super) fn aggregate(
        &mut self,
        fold: &Fold,
        lent: Option<&Lent<'_>>,
    ) -> ControlFlow<Exit, Option<Id>> {
        if let Some(id) = self.with_memo(fold, |memo, group| memo.recall(group)).flatten() {
            return Continue(id);
        }
        self.folds.push(match (fold.aggregator, fold.value) {
            (Aggregator::Count, _) => Accumulator::Count(0),
            (Aggregator::Min, _) => Accumulator::Best(None, Ordering::Less),
            (Aggregator::Max, _) => Accumulator::Best(None, Ordering::Greater),
            (_, Some(Type::Scalar(scalar))) => Accumulator::Sum(operators::sum(scalar)),
            _ => mistyped(),
        });
        self.run(&fold.body, lent)?;
        let number = |wide| match fold.target.ty {
            Type::Scalar(scalar) => Datum::Number(narrow(scalar, wide)),
            _ => mistyped(),
        };
        let result = match self.folds.pop().expect("it was pushed above") {
            Accumulator::Count(count) => Some(number(count.widen())),
            Accumulator::Sum(sum) if fold.aggregator == Aggregator::Sum => {
                Some(Datum::Number(sum.total()))
            }
            Accumulator::Sum(sum) => sum.mean().map(|mean| number(mean.widen())),
            Accumulator::Best(best, _) => best,
        };
        let id = result.and_then(|result| self.id_of(fold.target, result));
        self.with_memo(fold, |memo, group| memo.remember(group, id));
        Continue(id)
    }

    /// Calls `work` with the memo of `fold`, if it has one, and the current group.
    fn with_memo<R>(&mut self, fold: &Fold, work: impl FnOnce(&mut Memo, &[Id]) -> R) -> Option<R> {
        let memo = fold.memo?;
        Some(self.with_ids(&fold.group, |this, group| match memo {
            Remembered::ForRun(slot) => work(&mut this.cells.memos[slot].borrow_mut(), group),
            Remembered::ForStratum(position) => {
                work(this.join.lasting_memo(position, group), group)
            }
        }))
    }

    /// Adds `value` to the innermost aggregate, if it is defined; or counts one solution.
    pub(super) fn accumulate(&mut self, value: Option<&Expression>) {
        let Some(expression) = value else { return self.count(1) };
        let Some(value) = self.value(expression) else { return };
        if self.matters(expression.ty, &value) {
            self.add(value.into_owned());
        }
    }

    /// Adds the summary of `selection` to the innermost aggregate.
    pub(super) fn summarize(&mut self, selection: &Selection) {
        let Some(found) = self.search(selection) else { return };
        let Some(bits) = self.join.summarize(selection.index.index(), found) else { return };
        let value = Datum::Number(bits);
        match &self.join.order.reads[selection.index].sorting().measure {
            Some(measure) if self.matters(measure.value.ty, &value) => self.add(value),
            Some(_) => {}
            None => self.count(bits as usize),
        }
    }

    /// Whether `value` would change the innermost aggregate.
    fn matters(&self, ty: Type, value: &Datum<'_>) -> bool {
        match self.folds.last() {
            Some(Accumulator::Best(Some(best), wanted)) => self.compare(ty, value, best) == *wanted,
            _ => true,
        }
    }

    fn add(&mut self, value: Datum<'static>) {
        match (value, self.folds.last_mut()) {
            (Datum::Number(bits), Some(Accumulator::Sum(sum))) => sum.add(bits),
            (value, Some(Accumulator::Best(best, _))) => *best = Some(value),
            _ => mistyped(),
        }
    }

    /// Counts `solutions` for the innermost aggregate.
    pub(super) fn count(&mut self, solutions: usize) {
        let Some(Accumulator::Count(count)) = self.folds.last_mut() else { mistyped() };
        *count += solutions;
    }
}

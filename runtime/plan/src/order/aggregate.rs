//! Orders the body of an aggregate, and spares it what work it can.

use std::ptr;

use super::loop_free::target;
use super::scope::{Aim, Scope};
use super::{Builder, cost, next};
use crate::ids::Id as _;
use crate::{
    Aggregate, Aggregator, Driver, Expression, Fold, Goal, Operand, Pattern, Remembered, Step,
    VarId, Vars,
};

impl<'a> Builder<'a> {
    /// Computes `aggregate`, which is `goal`, for the group that the variables from outside select.
    pub(super) fn aggregate(
        &mut self,
        scope: &mut Scope<'a>,
        goal: &Goal,
        aggregate: &'a Aggregate,
    ) {
        let &Aggregate { result, ty, domain, aggregator, ref value, ref body } = aggregate;
        let outer = &goal.variables - &Vars::of(result);
        let selects = matches!(aggregator, Aggregator::Min | Aggregator::Max);
        let source = value.as_ref().and_then(Expression::as_var);
        let has_id = domain.is_inline || selects && source.is_some_and(|(_, from)| from == domain);
        let mut target = target(scope, result, ty, domain);
        target.creates &= !has_id;

        let mut inner = scope.nested(body);
        let over = match value {
            Some(value) if selects => value.variables(),
            Some(value) => &inner.unknown_in(&inner.goals) | &value.variables(),
            None => inner.unknown_in(&inner.goals),
        };
        let memo = self.memo_for(scope, goal, &outer, has_id || target.creates);
        if memo.is_some() {
            self.charge(scope, cost::MEMO);
            inner.rows = inner.rows.min(self.combinations(outer.iter()));
        }
        let origins = self.origins.clone();
        let extremum = source.filter(|_| selects).map(|(var, _)| var);
        let aim = Aim::Fold { aggregator, value: value.as_ref(), over, extremum };
        let mut body = self.solve(inner, &aim).steps;
        if let Some(var) = extremum {
            self.stop_at_extremum(&mut body, var, aggregator);
        }
        origins.iter().for_each(|(var, &origin)| self.origins[var] = origin);

        let is_tested = scope.bound.contains(result);
        if is_tested {
            target.var = self.new_variable();
        }
        scope.bound.insert(target.var);
        scope.steps.push(Step::Aggregate(Box::new(Fold {
            target,
            aggregator,
            value: value.as_ref().map(|value| value.ty),
            body,
            memo,
            group: outer.iter().map(Operand::Var).collect(),
        })));
        if is_tested {
            self.same(scope, Operand::Var(target.var), Operand::Var(result), true);
        }
    }

    /// Where to remember the results of the aggregate `goal`, if one of the groups that the `outer`
    /// variables select can come again. Unless each result `gets_id`, a later round may find an id for
    /// one that has none now.
    fn memo_for(
        &mut self,
        scope: &Scope<'a>,
        goal: &Goal,
        outer: &Vars,
        gets_id: bool,
    ) -> Option<Remembered> {
        let body = &self.problem.rule.body;
        let position = body.iter().position(|own| ptr::eq(own, goal));
        let lasting = position.filter(|_| gets_id && goal.is_repeatable());
        let repeats_in_run = !scope.iterated.is_subset(outer);
        let repeats_in_rounds = matches!(
            self.problem.driver,
            Driver::Delta(delta) if !body[delta].variables.is_subset(outer)
        );
        match lasting {
            Some(position) if repeats_in_run || repeats_in_rounds => {
                Some(Remembered::ForStratum(position))
            }
            _ if repeats_in_run => {
                let memo = next(&mut self.order.scratch.memos);
                self.prologue.push(Step::Reset { memo, width: outer.len() });
                Some(Remembered::ForRun(memo))
            }
            _ => None,
        }
    }

    /// If a search in `body` binds `var`, lets it begin at the best end and stop at its first solution.
    fn stop_at_extremum(&self, body: &mut Vec<Step>, var: VarId, aggregator: Aggregator) {
        let search = body.iter_mut().enumerate().find_map(|(position, step)| {
            let Step::Search { selection, tuple, is_descending, .. } = step else { return None };
            let sorting = self.order.reads[selection.index].sorting();
            let (column, _) = sorting.order.as_ref()?.as_var()?;
            let is_its = tuple.get(column.index()) == Some(&Pattern::Bind(var));
            is_its.then_some((position, is_descending))
        });
        if let Some((position, is_descending)) = search {
            *is_descending = aggregator == Aggregator::Max;
            let mut rest = body.split_off(position);
            rest.push(Step::Found);
            body.push(Step::Exists { body: rest, expected: true });
        }
    }
}

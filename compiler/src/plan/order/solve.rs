//! Orders one block, part by part.

use super::Orderer;
use super::next;
use super::scope::{Aim, Scope};
use crate::ir::VarId;
use crate::plan::goal::Goal;
use crate::plan::vars::Vars;
use crate::plan::{Members, Operand, SetId, Step};

impl Orderer<'_> {
    /// The steps that meet the goals of `scope` and then serve `aim`.
    pub(super) fn solve(&mut self, mut scope: Scope, aim: &Aim) -> Vec<Step> {
        let mut members = None;
        loop {
            self.settle(&mut scope);
            let needed = aim.needs();
            let (mut wanted, mut tested): (Vec<_>, Vec<_>) = scope
                .take_parts()
                .into_iter()
                .partition(|part| !scope.unknown_in(part).is_disjoint(&needed));
            if matches!(aim, Aim::Witness)
                && tested.last().is_some_and(|part| self.as_one_set(&scope, part).is_none())
            {
                wanted.extend(tested.pop());
            }
            tested.into_iter().for_each(|part| self.require(&mut scope, part));

            if let Some(var) = aim.set_variable()
                && let Some(position) = wanted.iter().position(|part| {
                    &scope.unknown_in(part) & &needed == Vars::of(var) && part.iter().any(|goal| goal.looks_up(var))
                })
                // A block that gathers this very variable has to loop at some point.
                && (matches!(aim, Aim::Insert { .. }) || self.as_one_set(&scope, &wanted[position]).is_some())
            {
                let part = wanted.remove(position);
                scope.held = scope.inputs_of(&part);
                members = Some(self.members(&mut scope, part, var, wanted.is_empty()));
            }
            scope.goals = wanted.concat();
            if scope.goals.is_empty() {
                break;
            }
            self.branch(&mut scope, aim);
        }
        scope.steps.push(last_step(aim, members));
        scope.steps
    }

    /// Requires that `part` has a solution.
    fn require(&mut self, scope: &mut Scope, part: Vec<Goal>) {
        let mut inner = Scope { only_tests: true, ..scope.inner(part) };
        match self.as_one_set(scope, &inner.goals) {
            Some(var) => {
                self.narrowest_set(&mut inner, var, true);
                scope.steps.extend(inner.steps);
            }
            None => {
                let body = self.solve(inner, &Aim::Witness);
                scope.steps.push(Step::Exists { body, expected: true });
            }
        }
    }

    /// The values that `part` allows `var`. If nothing else is left to do, they need not be a set.
    fn members(
        &mut self,
        scope: &mut Scope,
        part: Vec<Goal>,
        var: VarId,
        is_last: bool,
    ) -> Members {
        if self.as_one_set(scope, &part).is_some() {
            let mut inner = scope.inner(part);
            let set = self.narrowest_set(&mut inner, var, true);
            scope.steps.extend(inner.steps);
            return Members::Set(set);
        }
        if !is_last {
            return Members::Set(self.collect(scope, part, var));
        }
        let union = next(&mut self.order.unions);
        let body = self.solve(scope.inner(part), &Aim::Gather { union, var });
        scope.steps.push(Step::Collect { union, body, set: None });
        Members::Gathered(union)
    }

    /// Gathers the values that `part` allows `var`, and requires that there is one.
    pub(super) fn collect(&mut self, scope: &mut Scope, part: Vec<Goal>, var: VarId) -> SetId {
        let (union, set) = (next(&mut self.order.unions), self.new_set());
        let body = self
            .solve(Scope { only_tests: false, ..scope.inner(part) }, &Aim::Gather { union, var });
        scope.steps.extend([Step::Collect { union, body, set: Some(set) }, Step::NonEmpty(set)]);
        set
    }
}

/// What ends a block. `members` are the values of the aim's set variable, if they came as a set.
fn last_step(aim: &Aim, members: Option<Members>) -> Step {
    match aim {
        Aim::Insert { key, id, .. } => {
            Step::Insert { key: key.clone(), ids: members.unwrap_or(Members::One(*id)) }
        }
        &Aim::Gather { union, var } => {
            Step::Gather { union, ids: members.unwrap_or(Members::One(Operand::Var(var))) }
        }
        Aim::Link(key) => Step::Link(key.clone()),
        Aim::Witness => Step::Found,
        Aim::Fold { value, .. } => Step::Accumulate(value.clone()),
    }
}

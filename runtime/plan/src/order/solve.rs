//! Orders one block, part by part.

use std::mem;

use super::scope::{Aim, Member, Pending, Scope, is_guarded_by};
use super::sets::Purpose;
use super::{Builder, cost, next};
use crate::{Members, Operand, Step, VarId, Vars};

/// An ordered block.
pub(super) struct Block {
    pub(super) steps: Vec<Step>,
    /// How many solutions it is expected to have, in one run of the whole join.
    pub(super) solutions: f64,
}

/// The values of an aim's set variable, found ahead of the end of the block.
struct Found {
    ids: Members,
    size: f64,
    universe: f64,
}

impl<'a> Builder<'a> {
    /// The steps that meet the goals of `scope` and then serve `aim`.
    pub(super) fn solve(&mut self, mut scope: Scope<'a>, aim: &Aim<'_>) -> Block {
        let needed = aim.needs();
        let mut found = None;
        loop {
            self.meet_loop_free_goals(&mut scope, aim);
            if self.require_guards(&mut scope, &needed) {
                continue;
            }
            let (mut wanted, mut tested): (Vec<_>, Vec<_>) = scope
                .take_parts(true)
                .into_iter()
                .partition(|part| !scope.unknown_in(part).is_disjoint(&needed));
            // The last part of a search for a witness needs no search of its own.
            let last = tested.pop_if(|_| matches!(aim, Aim::Witness));
            tested.into_iter().for_each(|part| self.require(&mut scope, part));
            if let Some(part) = last {
                match self.decide_on_one_witness_set(&scope, &part) {
                    Some(var) => _ = self.meet_as_one_set(&mut scope, part, var),
                    None => wanted.push(part),
                }
            }
            found = found.or_else(|| self.find_set_column(&mut scope, &mut wanted, aim));
            scope.goals = wanted.into_iter().flatten().collect();
            if scope.goals.is_empty() {
                return self.finish(scope, aim, found);
            }
            self.branch(&mut scope, aim);
        }
    }

    /// Where calls wait for guards, tests the parts that can go first, and tells whether it did.
    /// A guard then need not share a loop with the call that it protects.
    fn require_guards(&mut self, scope: &mut Scope<'a>, needed: &Vars) -> bool {
        if !scope.goals.iter().any(|goal| scope.is_blocked(goal)) {
            return false;
        }
        let mut parts = scope.take_parts(false);
        let can_go_first = |position: usize| {
            let mut others = parts.iter().enumerate().filter(|&(other, _)| other != position);
            scope.unknown_in(&parts[position]).is_disjoint(needed)
                && !others.any(|(_, other)| is_guarded_by(&parts[position], other))
        };
        let first = (0..parts.len()).find(|&position| parts.len() > 1 && can_go_first(position));
        let first = first.map(|position| parts.remove(position));
        scope.goals = parts.into_iter().flatten().collect();
        first.map(|part| self.require(scope, part)).is_some()
    }

    /// Finds the values of the aim's set variable, if one of `parts` gives just those.
    fn find_set_column(
        &mut self,
        scope: &mut Scope<'a>,
        parts: &mut Vec<Vec<Pending<'a>>>,
        aim: &Aim<'_>,
    ) -> Option<Found> {
        let var = aim.set_variable()?;
        let needed = aim.needs();
        let position = parts.iter().position(|part| {
            (&scope.unknown_in(part) & &needed).single() == Some(var)
                && part.iter().any(|goal| goal.looks_up(var))
        })?;
        let is_one_set = self.decide_on_one_set(scope, &parts[position]).is_some();
        // A block that gathers this very variable has to loop at some point.
        if !(is_one_set || matches!(aim, Aim::Insert { .. }) && self.decide_whether(true)) {
            return None;
        }
        let part = parts.remove(position);
        scope.held = scope.inputs_of(&part);
        let member = match is_one_set {
            true => self.meet_as_one_set(scope, part, var),
            false => self.collect(scope, part, var),
        };
        let mut ids = Members::Set(member.set);
        // What goes straight into the result need not be put in order first.
        if let Some(Step::Collect { union, set, .. }) = scope.steps.last_mut()
            && !is_one_set
            && parts.is_empty()
        {
            *set = None;
            ids = Members::Gathered(*union);
        }
        Some(Found { ids, size: member.size, universe: member.origin.distinct })
    }

    /// Requires that `part` has a solution.
    fn require(&mut self, scope: &mut Scope<'a>, part: Vec<Pending<'a>>) {
        if let Some(var) = self.decide_on_one_witness_set(scope, &part) {
            self.meet_as_one_set(scope, part, var);
        } else {
            let chance = self.exists(scope, scope.inner(part), true);
            scope.keep(chance);
        }
    }

    fn meet_as_one_set(
        &mut self,
        scope: &mut Scope<'a>,
        part: Vec<Pending<'a>>,
        var: VarId,
    ) -> Member {
        let others = mem::replace(&mut scope.goals, part);
        let member = self.narrowest_set(scope, var, Purpose::Whole);
        scope.goals = others;
        member
    }

    /// Requires that whether `inner` has a solution is as `expected`. Gives the chance that it has.
    pub(super) fn exists(
        &mut self,
        scope: &mut Scope<'a>,
        inner: Scope<'a>,
        expected: bool,
    ) -> f64 {
        let work_before = self.estimate.work;
        let Block { steps, solutions } = self.solve(inner, &Aim::Witness);
        let each = solutions / scope.rows;
        // The first solution ends the search, though seldom as early as an even spread would have it.
        self.estimate.work =
            work_before + (self.estimate.work - work_before) / each.max(1.0).sqrt();
        scope.steps.push(Step::Exists { body: steps, expected });
        each.min(1.0)
    }

    /// Gathers the values that `part` allows `var`, and requires that there is one.
    pub(super) fn collect(
        &mut self,
        scope: &mut Scope<'a>,
        part: Vec<Pending<'a>>,
        var: VarId,
    ) -> Member {
        let keys = scope.inputs_of(&part);
        let union = next(&mut self.order.scratch.unions);
        let Block { steps, solutions } = self.solve(scope.inner(part), &Aim::Gather { union, var });
        let set = self.new_set();
        scope.steps.push(Step::Collect { union, body: steps, set: Some(set) });

        let origin = self.origins[var];
        let gathered = (solutions / scope.rows).min(self.combinations([var].into_iter()));
        self.charge(scope, 0.3);
        scope.keep(gathered.min(1.0));
        let size = gathered.max(1.0);
        self.charge(scope, cost::COLLECT + cost::set_pass(size, origin.distinct));
        Member { var, set, keys, size, origin, is_single: false }
    }

    /// Ends the block.
    fn finish(&mut self, mut scope: Scope<'a>, aim: &Aim<'_>, found: Option<Found>) -> Block {
        if let Some(Step::Summarize(_)) = scope.steps.last() {
            return Block { steps: scope.steps, solutions: scope.rows };
        }
        let ids = |one| found.as_ref().map_or(Members::One(one), |found| found.ids);
        let (step, work) = match *aim {
            Aim::Insert { ref key, id, .. } => {
                (Step::Insert { key: key.clone(), ids: ids(id) }, cost::INSERT)
            }
            Aim::Gather { union, var } => {
                (Step::Gather { union, ids: ids(Operand::Var(var)) }, 0.3)
            }
            Aim::Link(ref key) => (Step::Link(key.clone()), cost::INSERT),
            Aim::Witness => (Step::Found, 0.0),
            Aim::Fold { value, .. } => (
                Step::Accumulate(value.cloned().map(Box::new)),
                value.map_or(0.0, cost::computation),
            ),
        };
        let pass = found.as_ref().map_or(0.0, |found| cost::set_pass(found.size, found.universe));
        self.charge(&scope, work + pass);
        scope.steps.push(step);
        Block { steps: scope.steps, solutions: scope.rows * found.map_or(1.0, |found| found.size) }
    }
}

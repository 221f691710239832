//! Early projection: dropping a variable as soon as it has done its job.
//!
//! In `a(x, y), b(y, z), c(z, w)` with `x` known, `y` only leads to `z`. Many `y` may lead to the
//! same `z`, and the loop over `c` would run for each of them. Gathering all `z` into a set first
//! makes it run once for each `z`, and needs no relation in between.

use super::Builder;
use super::scope::{Aim, Pending, Scope};
use crate::{Positions, VarId, Vars};

impl<'a> Builder<'a> {
    /// If the `opened` variables, which have so many values, only lead to one other, may gather the
    /// values of that. Tells whether it did.
    pub(super) fn project_early(
        &mut self,
        scope: &mut Scope<'a>,
        aim: &Aim<'_>,
        opened: &Vars,
        values: f64,
    ) -> bool {
        let Some((exit, positions)) = way_to_one_variable(scope, aim, opened) else { return false };
        let after = Vec::from_iter(scope.goals.iter().filter(|goal| {
            goal.positions.is_disjoint(&positions) && goal.variables.contains(exit)
        }));
        if after.is_empty() && matches!(aim, Aim::Gather { .. }) {
            return false;
        }
        // Where the exit closes a cycle, intersecting at each turn looks at fewer values.
        let closes_cycle = after.iter().all(|goal| scope.unknown(goal).len() == 1)
            && after.iter().filter_map(|goal| goal.as_member()).any(|it| !it.keys.is_empty());
        let spares_lookups = after.iter().any(|goal| goal.looks_up(exit));
        if !self.decide_whether(values > 1.2 && spares_lookups && !closes_cycle) {
            return false;
        }
        let part = scope.take(|_, goal| goal.positions.is_subset(&positions));
        let member = self.collect(scope, part, exit);
        scope.goals.push(Pending::member(member, positions));
        true
    }
}

/// If the `opened` variables only lead to one other, that one and the goals on the way.
fn way_to_one_variable(
    scope: &Scope<'_>,
    aim: &Aim<'_>,
    opened: &Vars,
) -> Option<(VarId, Positions)> {
    let needed = aim.needs();
    if !opened.is_disjoint(&needed) {
        return None;
    }
    let users =
        |vars: Vars| scope.goals.iter().filter(move |goal| !goal.variables.is_disjoint(&vars));
    let mut inside = Positions::union(users(opened.clone()).map(|goal| &goal.positions));
    let reached = Vars::union(users(opened.clone()).map(|goal| scope.unknown(goal)));
    let exits = |inside: &Positions| {
        let outside = scope.goals.iter().filter(|goal| goal.positions.is_disjoint(inside));
        &reached & &(&needed | &Vars::union(outside.map(|goal| &goal.variables)))
    };
    // A variable that is only tested further is no exit: its tests come along.
    for var in (&exits(&inside) - &needed).iter() {
        let is_only_tested =
            users(Vars::of(var)).all(|goal| scope.unknown(goal).is_subset(&reached));
        if is_only_tested && exits(&inside).len() > 1 {
            inside = &inside | &Positions::union(users(Vars::of(var)).map(|goal| &goal.positions));
        }
    }
    let exit = exits(&inside).single()?;
    let (part, rest): (Vec<_>, Vec<_>) =
        scope.goals.iter().partition(|goal| goal.positions.is_subset(&inside));
    let guards = Positions::union(part.iter().map(|goal| &goal.guards));
    let is_free = rest.iter().all(|goal| goal.positions.is_disjoint(&guards));
    (is_free && scope.can_solve(&part)).then_some((exit, inside))
}

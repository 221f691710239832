//! Which goals a call of a user's function has to wait for.
//!
//! In `a(x), b(y), y = @f(x)`, waiting for `b(y)` would make a product. But a guard that nothing
//! connects with the arguments says no more of them than that it has a solution. So the call waits
//! only for a *witness*, a copy of such guards on variables of its own, which is tested once.

use backfix_plan::ids::Id;
use backfix_plan::{Atom, Condition, Expression, Form, Goal, Positions, VarId, Vars};

/// What the goals of one body have around them.
pub(super) struct Surroundings<'a> {
    /// The variables that are known before the body.
    pub(super) given: &'a Vars,
    /// How many variables the rule has. Those of a witness are numbered higher by this much.
    pub(super) variables: usize,
    /// Whether an atom's tuples are at hand only to the goal itself, and not to a copy.
    pub(super) is_fleeting: &'a dyn Fn(&Atom) -> bool,
}

/// Gives the goal at each of the positions in `calls` its guards: the goals before it that can be
/// met without it. Witnesses go after all other goals.
///
/// Each call respects the guards of those before it, so no two wait for each other.
pub(super) fn add_guards(goals: &mut Vec<Goal>, calls: &Positions, around: &Surroundings<'_>) {
    let written = goals.len();
    let mut witnessed: Vec<Positions> = Vec::new();
    for call in calls.iter() {
        let others = (0..goals.len()).filter(|&it| it != call).collect();
        let guards: Positions =
            met(goals, &others, around.given).iter().filter(|&it| it < call).collect();
        let detached = detached(goals, &guards, call, calls, around);
        goals[call].guards = &guards - &detached;
        if detached.is_empty() {
            continue;
        }
        let number = witnessed.iter().position(|it| *it == detached).unwrap_or_else(|| {
            goals.push(witness(goals, &detached, around));
            witnessed.push(detached);
            witnessed.len() - 1
        });
        goals[call].guards.insert(written + number);
    }
}

/// Those of the `candidates` that can be met without any other goal.
fn met(goals: &[Goal], candidates: &Positions, given: &Vars) -> Positions {
    let mut bound = given.clone();
    let mut met = Positions::new();
    while let Some(next) = candidates.iter().find(|&position| {
        let goal = &goals[position];
        !met.contains(position) && goal.guards.is_subset(&met) && goal.can_run(&bound)
    }) {
        met.insert(next);
        bound = &bound | &goals[next].variables;
    }
    met
}

/// The `guards` of `call` that a witness can stand for.
fn detached(
    goals: &[Goal],
    guards: &Positions,
    call: usize,
    calls: &Positions,
    around: &Surroundings<'_>,
) -> Positions {
    let own = |position: usize| &goals[position].variables - around.given;
    let can_be_copied = |&position: &usize| match &goals[position].condition {
        _ if calls.contains(position) || own(position).is_empty() => false,
        Condition::Atom(atom) => !(around.is_fleeting)(atom),
        Condition::Compare { after, .. } => after.is_empty(),
        _ => true,
    };
    let mut detached: Positions = guards.iter().filter(can_be_copied).collect();
    loop {
        let attached =
            &arguments(&goals[call]) | &Vars::union((guards - &detached).iter().map(own));
        let apart = detached.iter().filter(|&it| own(it).is_disjoint(&attached)).collect();
        let rest = met(goals, &apart, around.given);
        if rest == detached {
            return detached;
        }
        detached = rest;
    }
}

/// The variables on which the calls in `goal` may depend.
fn arguments(goal: &Goal) -> Vars {
    fn passed(value: &Expression) -> Vars {
        match value.form {
            Form::Call(..) => value.variables(),
            _ => Vars::union(value.args().iter().map(passed)),
        }
    }
    match &goal.condition {
        Condition::Compare { sides, .. } => Vars::union(sides.iter().map(passed)),
        Condition::Generate { args, .. } => Vars::union(args.iter().map(Expression::variables)),
        _ => goal.variables.clone(),
    }
}

/// The goal that those at `positions` have a solution.
fn witness(goals: &[Goal], positions: &Positions, around: &Surroundings<'_>) -> Goal {
    let mut copies = Vec::from_iter(positions.iter().map(|position| goals[position].clone()));
    copies.iter_mut().for_each(|copy| copy.rename(&|var| around.renamed(var)));
    let none = Goal::new(Condition::Not(copies), around.given);
    Goal::new(Condition::Not(vec![none]), around.given)
}

impl Surroundings<'_> {
    /// The variable that stands for `var` in a witness.
    fn renamed(&self, var: VarId) -> VarId {
        if self.given.contains(var) { var } else { VarId::new(var.index() + self.variables) }
    }
}

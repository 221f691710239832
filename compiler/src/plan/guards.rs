//! Which goals a call of a user's function has to wait for.

use backfix_plan::{Goal, Positions, Vars};

/// Gives the goal at each of the ascending positions in `calls` its guards: the goals before it
/// that can be met without it, when the `given` variables are known.
///
/// Each call respects the guards of those before it, so no two wait for each other.
pub(super) fn add_guards(goals: &mut [Goal], calls: impl Iterator<Item = usize>, given: &Vars) {
    for call in calls {
        goals[call].guards =
            met_without(goals, call, given).iter().filter(|&it| it < call).collect();
    }
}

fn met_without(goals: &[Goal], left_out: usize, given: &Vars) -> Positions {
    let mut bound = given.clone();
    let mut met = Positions::new();
    while let Some(next) = (0..goals.len()).find(|&position| {
        let goal = &goals[position];
        position != left_out
            && !met.contains(position)
            && goal.guards.is_subset(&met)
            && goal.can_run(&bound)
    }) {
        met.insert(next);
        bound = &bound | &goals[next].variables;
    }
    met
}

//! Finds where a variable dies with only one other to show for it.

use super::candidates::ANCHORED;
use super::scope::{Aim, Scope};
use crate::ir::VarId;
use crate::plan::goal::Goal;
use crate::plan::vars::Vars;

/// If the `opened` variables only lead to one other, that one and the positions of the goals on the way.
///
/// Gathering its values first keeps the loops after it from running once for each way to a value.
pub(super) fn detour(scope: &Scope, aim: &Aim, opened: &Vars) -> Option<(VarId, Vec<usize>)> {
    let (needed, goals) = (aim.needs(), &scope.goals);
    if !opened.is_disjoint(&needed) {
        return None;
    }
    let unknown: Vec<Vars> = goals.iter().map(|goal| scope.unknown(goal)).collect();
    let mut inside: Vec<bool> = unknown.iter().map(|vars| !vars.is_disjoint(opened)).collect();
    let gather = |inside: &[bool], wanted: bool| -> Vars {
        unknown
            .iter()
            .zip(inside)
            .filter(|(_, is_inside)| **is_inside == wanted)
            .map(|(vars, _)| vars.clone())
            .collect()
    };
    let reached = gather(&inside, true);
    let exits = |inside: &[bool]| &reached & &(&needed | &gather(inside, false));
    // A variable that is only tested further is no exit: its tests come along.
    for var in (&exits(&inside) - &needed).to_vec() {
        let users = || (0..goals.len()).filter(|&position| unknown[position].contains(var));
        if exits(&inside).len() > 1 && users().all(|position| unknown[position].is_subset(&reached))
        {
            users().for_each(|position| inside[position] = true);
        }
    }
    let [exit] = exits(&inside).to_vec()[..] else { return None };
    let (positions, rest): (Vec<usize>, Vec<usize>) =
        (0..goals.len()).partition(|&position| inside[position]);
    let part: Vec<Goal> = positions.iter().map(|&position| goals[position].clone()).collect();

    let after: Vec<&Goal> =
        rest.iter().filter(|&&at| unknown[at].contains(exit)).map(|&at| &goals[at]).collect();
    let is_the_aim = after.is_empty() && matches!(aim, Aim::Gather { .. });
    // Where the exit closes a cycle, intersecting at each turn looks at fewer values.
    let closes_cycle = after.iter().all(|goal| scope.unknown(goal).len() == 1)
        && after.iter().any(|goal| matches!(goal, Goal::Member(member) if member.size <= ANCHORED));
    (!is_the_aim && !closes_cycle && scope.can_solve(&part)).then_some((exit, positions))
}

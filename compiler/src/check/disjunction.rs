//! Multiplies disjunctions out, as far as that keeps a rule small.

use std::collections::BTreeSet;

use super::draft::{Goal, literals};
use crate::ir::{VarId, bound_variables};

type Variables = BTreeSet<VarId>;

/// Up to how many bodies one body is multiplied out by choice.
const MAX_WAYS: usize = 64;
/// How many goals multiplying out may add to one body by choice.
const MAX_GROWTH: usize = 4096;
/// How many goals it may give when nothing else works.
const MAX_GOALS: usize = 50_000;

/// What multiplying a body out would give.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    ways: usize,
    goals_before: usize,
    goals_after: usize,
}

impl Cost {
    pub(super) fn of(body: &[Goal]) -> Self {
        let empty = Self { ways: 1, goals_before: 0, goals_after: 0 };
        body.iter().map(Self::of_goal).fold(empty, |left, right| Self {
            ways: left.ways.saturating_mul(right.ways),
            goals_before: left.goals_before + right.goals_before,
            goals_after: (left.goals_after.saturating_mul(right.ways))
                .saturating_add(right.goals_after.saturating_mul(left.ways)),
        })
    }

    fn of_goal(goal: &Goal) -> Self {
        let Goal::Or(alternatives) = goal else {
            let mut goals = 0;
            goal.walk(&mut |_| goals += 1);
            return Self { ways: 1, goals_before: goals, goals_after: goals };
        };
        let none = Self { ways: 0, goals_before: 0, goals_after: 0 };
        alternatives.iter().map(|body| Self::of(body)).fold(none, |left, right| Self {
            ways: left.ways.saturating_add(right.ways),
            // An empty alternative counts too, as it can multiply the others.
            goals_before: left.goals_before + right.goals_before.max(1),
            goals_after: left.goals_after.saturating_add(right.goals_after.max(1)),
        })
    }

    pub(super) fn is_small(self) -> bool {
        self.goals_after <= self.goals_before + MAX_GROWTH
            && (self.ways <= MAX_WAYS || self.goals_after <= 4 * self.goals_before)
    }

    pub(super) fn is_bearable(self) -> bool {
        self.goals_after <= MAX_GOALS
    }
}

/// The bodies without disjunctions of their own, one of which holds exactly when `body` does.
pub(super) fn multiply_out(body: Vec<Goal>) -> Vec<Vec<Goal>> {
    let mut ways = vec![Vec::new()];
    for goal in body {
        let Goal::Or(alternatives) = goal else {
            ways.iter_mut().for_each(|way| way.push(goal.clone()));
            continue;
        };
        let endings: Vec<_> = alternatives.into_iter().flat_map(multiply_out).collect();
        let joined =
            |way: &Vec<Goal>| Vec::from_iter(endings.iter().map(|end| [&way[..], end].concat()));
        ways = ways.iter().flat_map(joined).collect();
    }
    ways
}

/// Rids the bodies nested in `body` of disjunctions. Its own stay.
pub(super) fn clear_nested(body: Vec<Goal>) -> Vec<Goal> {
    let mut cleared = Vec::new();
    for goal in body {
        match goal {
            Goal::Not(inner) => cleared.extend(negation(clear_nested(inner))),
            Goal::Or(bodies) => {
                cleared.push(Goal::Or(bodies.into_iter().map(clear_nested).collect()))
            }
            Goal::Aggregate(mut aggregate) => {
                aggregate.body = as_tests(clear_nested(aggregate.body));
                cleared.push(Goal::Aggregate(aggregate));
            }
            _ => cleared.push(goal),
        }
    }
    cleared
}

/// The alternatives of one disjunction, without disjunctions of their own.
pub(super) fn flatten(body: Vec<Goal>) -> Vec<Vec<Goal>> {
    if Cost::of(&body).is_small() { multiply_out(body) } else { vec![as_tests(body)] }
}

fn negation(body: Vec<Goal>) -> impl Iterator<Item = Goal> {
    flatten(body).into_iter().map(Goal::Not)
}

/// Writes each disjunction as "not every alternative fails", which binds no variables.
fn as_tests(body: Vec<Goal>) -> Vec<Goal> {
    let test = |goal| match goal {
        Goal::Or(alternatives) => Goal::Not(alternatives.into_iter().flat_map(negation).collect()),
        _ => goal,
    };
    body.into_iter().map(test).collect()
}

/// Moves into a test the goals of a quantifier that use those of its `own` variables that only a
/// disjunction binds. A disjunction can bind there, but not in the body of an aggregate.
pub(super) fn enclose_binders(body: &mut Vec<Goal>, own: &Variables) {
    if !body.iter().any(|goal| matches!(goal, Goal::Or(_))) {
        return;
    }
    let given = &body.iter().flat_map(Goal::variables).collect() - own;
    let mut chosen = &bound_every_way(body, &given) - &bound_variables(&literals(body), &given);
    // What the goals that stay cannot bind must follow those that go.
    loop {
        let (going, staying): (Vec<_>, Vec<_>) = body.iter().partition(|goal| uses(goal, &chosen));
        let staying = Vec::from_iter(staying.into_iter().filter_map(Goal::literal));
        let used: Variables = going.into_iter().flat_map(Goal::variables).collect();
        let unbound = &used - &bound_variables(&staying, &given);
        if unbound.is_subset(&chosen) {
            break;
        }
        chosen.extend(unbound);
    }
    if let Some(last) = body.iter().rposition(|goal| uses(goal, &chosen)) {
        let enclosed = Vec::from_iter(body.extract_if(.., |goal| uses(goal, &chosen)));
        body.insert(last + 1 - enclosed.len(), Goal::Not(vec![Goal::Not(enclosed)]));
    }
}

fn uses(goal: &Goal, variables: &Variables) -> bool {
    match goal {
        Goal::Declare(var) => variables.contains(var),
        _ => !goal.variables().is_disjoint(variables),
    }
}

/// `given` and the variables that `body` binds from them, whichever alternatives are taken.
fn bound_every_way(body: &[Goal], given: &Variables) -> Variables {
    let literals = literals(body);
    let mut bound = bound_variables(&literals, given);
    loop {
        let before = bound.len();
        for goal in body {
            let Goal::Or(alternatives) = goal else { continue };
            let each = alternatives.iter().map(|body| bound_every_way(body, &bound));
            bound = each.reduce(|left, right| &left & &right).unwrap_or(bound);
        }
        if bound.len() == before {
            return bound;
        }
        bound = bound_variables(&literals, &bound);
    }
}

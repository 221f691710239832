//! One block while it is being ordered.

use std::mem;

use crate::ir::VarId;
use crate::plan::goal::{Goal, variables_of};
use crate::plan::vars::Vars;
use crate::plan::{Expression, Operand, Slot, Step};

/// What a block does with its solutions.
pub(super) enum Aim {
    /// Derives tuples, once for each value of the variables in `also` too.
    Insert { key: Vec<Operand>, id: Operand, also: Vars },
    /// Links the current node of a flow to this key.
    Link(Vec<Operand>),
    /// Gathers the values of `var`.
    Gather { union: Slot, var: VarId },
    /// Stops at the first.
    Witness,
    /// Accumulates `value` once for each distinct binding of `over`.
    Fold { value: Option<Expression>, over: Vars },
}

impl Aim {
    /// The variables that it tells solutions apart by.
    pub(super) fn needs(&self) -> Vars {
        match self {
            Self::Insert { key, id, also } => &variables_of(&[&key[..], &[*id]].concat()) | also,
            Self::Link(key) => variables_of(key),
            Self::Gather { var, .. } => Vars::of(*var),
            Self::Witness => Vars::new(),
            Self::Fold { over, .. } => over.clone(),
        }
    }

    /// The variable whose values it can take as one set.
    pub(super) fn set_variable(&self) -> Option<VarId> {
        match self {
            Self::Insert { key, id, also } if !key.contains(id) && also.is_empty() => id.as_var(),
            Self::Gather { var, .. } => Some(*var),
            _ => None,
        }
    }
}

/// A loop that a block has opened.
pub(super) struct Loop {
    /// Its position among the steps.
    pub(super) position: usize,
    /// The variables that were known before it.
    pub(super) before: Vars,
    /// Its variables that can differ while everything else is the same.
    pub(super) varying: Vars,
}

/// The steps of a block so far, and the goals that are left.
pub(super) struct Scope {
    pub(super) goals: Vec<Goal>,
    pub(super) steps: Vec<Step>,
    pub(super) bound: Vars,
    /// The variables of this block's loops and of those around it.
    pub(super) iterated: Vars,
    pub(super) loops: Vec<Loop>,
    /// The variables that a set depends on which is waiting for the end of the block.
    pub(super) held: Vars,
    /// Whether this block, or one around it, stops at its first solution.
    pub(super) only_tests: bool,
}

impl Scope {
    pub(super) fn new(goals: Vec<Goal>) -> Self {
        let none = Vars::new;
        let (steps, loops) = (Vec::new(), Vec::new());
        Self {
            goals,
            steps,
            bound: none(),
            iterated: none(),
            loops,
            held: none(),
            only_tests: false,
        }
    }

    /// A block for `goals` inside this one.
    pub(super) fn inner(&self, goals: Vec<Goal>) -> Self {
        let (bound, iterated) = (self.bound.clone(), self.iterated.clone());
        Self { bound, iterated, only_tests: self.only_tests, ..Self::new(goals) }
    }

    pub(super) fn is_known(&self, id: Operand) -> bool {
        id.as_var().is_none_or(|var| self.bound.contains(var))
    }

    pub(super) fn is_ready(&self, value: &Expression) -> bool {
        value.variables().is_subset(&self.bound)
    }

    /// The variables of `goal` that are not known yet.
    pub(super) fn unknown(&self, goal: &Goal) -> Vars {
        &goal.variables() - &self.bound
    }

    /// The variables of `goals` that are not known yet.
    pub(super) fn unknown_in(&self, goals: &[Goal]) -> Vars {
        goals.iter().map(|goal| self.unknown(goal)).collect()
    }

    /// The variables whose values need no new id: a value that is about to be looked up in a
    /// relation is not there unless it has one already.
    pub(super) fn existing(&self) -> Vars {
        let lookups =
            self.goals.iter().filter(|goal| matches!(goal, Goal::Atom(_) | Goal::Member(_)));
        &self.bound | &lookups.map(Goal::variables).collect()
    }

    /// Adds a loop that binds `vars`, of which those in `varying` are not fixed by a test.
    pub(super) fn enter_loop(&mut self, step: Step, vars: &[VarId], varying: &[VarId]) {
        let vars: Vars = vars.iter().copied().collect();
        let before = &self.bound - &vars;
        self.loops.push(Loop {
            position: self.steps.len(),
            before,
            varying: varying.iter().copied().collect(),
        });
        self.steps.push(step);
        (self.bound, self.iterated) = (&self.bound | &vars, &self.iterated | &vars);
    }

    /// Removes the goals for which `wanted` holds.
    pub(super) fn take(&mut self, wanted: impl Fn(&Self, &Goal) -> bool) -> Vec<Goal> {
        let (taken, left) =
            mem::take(&mut self.goals).into_iter().partition(|goal| wanted(self, goal));
        self.goals = left;
        taken
    }

    /// Removes all goals, in groups that share no unknown variable.
    pub(super) fn take_parts(&mut self) -> Vec<Vec<Goal>> {
        let mut parts = Vec::new();
        while !self.goals.is_empty() {
            let mut part = vec![self.goals.remove(0)];
            loop {
                let unknown = self.unknown_in(&part);
                match self.take(|_, goal| !goal.variables().is_disjoint(&unknown)) {
                    joined if joined.is_empty() => break,
                    joined => part.extend(joined),
                }
            }
            parts.push(part);
        }
        parts
    }

    /// Whether `goals` can all be met from what is known, with no help from others.
    pub(super) fn can_solve(&self, goals: &[Goal]) -> bool {
        let (mut bound, mut waiting) = (self.bound.clone(), Vec::from_iter(goals));
        while let Some(position) = waiting.iter().position(|goal| goal.can_run(&bound)) {
            bound = &bound | &waiting.swap_remove(position).variables();
        }
        waiting.is_empty()
    }

    /// The known variables that the outcome of `goals` depends on.
    pub(super) fn inputs_of(&self, goals: &[Goal]) -> Vars {
        let inputs = |goal: &Goal| match goal {
            Goal::Member(member) => member.keys.clone(),
            _ => &goal.variables() & &self.bound,
        };
        goals.iter().map(inputs).collect()
    }
}

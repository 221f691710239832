//! One block while it is being ordered.

use std::mem;

use super::cardinality::Origin;
use crate::expression::variables_of;
use crate::{
    Aggregator, Columns, Condition, Expression, Goal, Operand, Positions, SetId, Slot, Source,
    Step, VarId, Vars,
};

/// What a block does with its solutions.
pub(super) enum Aim<'a> {
    /// Derives tuples, once for each value of the variables in `also` too.
    Insert { key: Vec<Operand>, id: Operand, also: Vars },
    /// Links the current node of a propagation to this key.
    Link(Vec<Operand>),
    /// Gathers the values of `var`.
    Gather { union: Slot, var: VarId },
    /// Stops at the first.
    Witness,
    /// Accumulates `value` once for each distinct binding of `over`. Of the variable `extremum`,
    /// only the least or the greatest value counts.
    Fold {
        aggregator: Aggregator,
        value: Option<&'a Expression>,
        over: Vars,
        extremum: Option<VarId>,
    },
}

impl Aim<'_> {
    /// The variables that it tells solutions apart by.
    pub(super) fn needs(&self) -> Vars {
        match self {
            Self::Insert { key, id, also } => &(&variables_of(key) | &variables_of(&[*id])) | also,
            Self::Link(key) => variables_of(key),
            Self::Gather { var, .. } => Vars::of(*var),
            Self::Witness => Vars::new(),
            Self::Fold { over, .. } => over.clone(),
        }
    }

    /// Whether a search of `id` could stop at its first solution.
    pub(super) fn seeks_extremum_of(&self, id: Operand) -> bool {
        matches!(self, &Self::Fold { extremum: Some(var), .. } if id == Operand::Var(var))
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

/// A goal that is yet to be met.
#[derive(Clone)]
pub(super) struct Pending<'a> {
    pub(super) task: Task<'a>,
    /// The variables that it shares with the goals around it.
    pub(super) variables: Vars,
    /// The goals of the body that it is, or is what is left of.
    pub(super) positions: Positions,
    /// The goals of the body that must be met before it.
    pub(super) guards: Positions,
    /// For a member goal that is all that is left of one atom, that atom.
    pub(super) atom: Option<PendingAtom<'a>>,
    /// Whether the steps so far have sought out the rows that pass it.
    pub(super) is_implied: bool,
}

/// What is left to do for a goal.
#[derive(Clone)]
pub(super) enum Task<'a> {
    Atom(PendingAtom<'a>),
    /// What is left of an atom, or of several goals, once only one variable is unknown.
    Member(Member),
    /// Any goal but an atom.
    Other(&'a Goal),
}

#[derive(Clone, Copy)]
pub(super) struct PendingAtom<'a> {
    pub(super) source: Source,
    pub(super) args: &'a [Operand],
    pub(super) is_single: bool,
    /// Its position in its body.
    pub(super) position: usize,
    /// Whether it has been decided not to look it up as soon as one variable is left.
    pub(super) is_deferred: bool,
}

/// `var` is in `set`.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) var: VarId,
    pub(super) set: SetId,
    /// The variables that selected the set.
    pub(super) keys: Vars,
    /// The expected size of the set.
    pub(super) size: f64,
    /// Where its ids come from.
    pub(super) origin: Origin,
    /// Whether the set always has exactly one id.
    pub(super) is_single: bool,
}

impl<'a> Pending<'a> {
    /// The goals of `body`.
    pub(super) fn all(body: &'a [Goal]) -> Vec<Self> {
        let pending = |(position, goal): (usize, &'a Goal)| Self {
            task: match &goal.condition {
                Condition::Atom(atom) => Task::Atom(PendingAtom {
                    source: atom.source,
                    args: &atom.args,
                    is_single: atom.is_single,
                    position,
                    is_deferred: false,
                }),
                _ => Task::Other(goal),
            },
            variables: goal.variables.clone(),
            positions: Positions::of(position),
            guards: goal.guards.clone(),
            atom: None,
            is_implied: false,
        };
        body.iter().enumerate().map(pending).collect()
    }

    /// `member`, as what is left of the goals at `positions`.
    pub(super) fn member(member: Member, positions: Positions) -> Self {
        let variables = Vars::of(member.var);
        Self {
            task: Task::Member(member),
            variables,
            positions,
            guards: Positions::new(),
            atom: None,
            is_implied: false,
        }
    }

    pub(super) fn as_member(&self) -> Option<&Member> {
        if let Task::Member(member) = &self.task { Some(member) } else { None }
    }

    pub(super) fn condition(&self) -> Option<&'a Condition> {
        if let Task::Other(goal) = self.task { Some(&goal.condition) } else { None }
    }

    /// Whether it looks `var` up in a relation.
    pub(super) fn looks_up(&self, var: VarId) -> bool {
        !matches!(self.task, Task::Other(_)) && self.variables.contains(var)
    }

    /// Whether it can run once `bound` are known, its guards aside.
    pub(super) fn can_run(&self, bound: &Vars) -> bool {
        if let Task::Other(goal) = self.task { goal.can_run(bound) } else { true }
    }
}

/// Whether a goal of `part` has a guard among `others`.
pub(super) fn is_guarded_by(part: &[Pending<'_>], others: &[Pending<'_>]) -> bool {
    let guards = Positions::union(part.iter().map(|goal| &goal.guards));
    !guards.is_empty() && others.iter().any(|other| !other.positions.is_disjoint(&guards))
}

/// A loop that a block has opened.
pub(super) struct OpenLoop {
    /// Its position among the steps.
    pub(super) position: usize,
    /// The variables that were known before it.
    pub(super) before: Vars,
    /// Its variables that can differ while everything else is the same.
    pub(super) varying: Vars,
    /// The expected rows before it.
    pub(super) rows_before: f64,
}

/// The steps of a block so far, and the goals that are left.
pub(super) struct Scope<'a> {
    pub(super) goals: Vec<Pending<'a>>,
    pub(super) steps: Vec<Step>,
    pub(super) bound: Vars,
    /// The variables that vary in this block's loops and in those around it.
    pub(super) iterated: Vars,
    pub(super) loops: Vec<OpenLoop>,
    /// The variables that a set depends on which is waiting for the end of the block.
    pub(super) held: Vars,
    /// How often the next step is expected to run, in one run of the whole join.
    pub(super) rows: f64,
    /// Whether it is the outermost block.
    pub(super) is_top_level: bool,
    /// Whether its goals are the rule's own, rather than those of a negation or an aggregate.
    pub(super) is_own_body: bool,
}

impl<'a> Scope<'a> {
    pub(super) fn new(goals: Vec<Pending<'a>>) -> Self {
        Self {
            goals,
            steps: Vec::new(),
            bound: Vars::new(),
            iterated: Vars::new(),
            loops: Vec::new(),
            held: Vars::new(),
            rows: 1.0,
            is_top_level: true,
            is_own_body: true,
        }
    }

    /// A block inside this one, for some of its `goals`.
    pub(super) fn inner(&self, goals: Vec<Pending<'a>>) -> Self {
        Self {
            bound: self.bound.clone(),
            iterated: self.iterated.clone(),
            rows: self.rows,
            is_top_level: false,
            is_own_body: self.is_own_body,
            ..Self::new(goals)
        }
    }

    /// A block inside this one, for the `body` of a negation or an aggregate.
    pub(super) fn nested(&self, body: &'a [Goal]) -> Self {
        Self { is_own_body: false, ..self.inner(Pending::all(body)) }
    }

    /// Lets only this `part` of the rows go on.
    pub(super) fn keep(&mut self, part: f64) {
        self.rows = (self.rows * part).clamp(1e-30, 1e30);
    }

    pub(super) fn is_known(&self, id: Operand) -> bool {
        id.as_var().is_none_or(|var| self.bound.contains(var))
    }

    pub(super) fn known_columns(&self, atom: &PendingAtom<'_>) -> Columns {
        (0..atom.args.len()).filter(|&column| self.is_known(atom.args[column])).collect()
    }

    pub(super) fn is_ready(&self, value: &Expression) -> bool {
        value.variables().is_subset(&self.bound)
    }

    /// Whether `goal` has to wait for one of its guards.
    pub(super) fn is_blocked(&self, goal: &Pending<'_>) -> bool {
        !goal.guards.is_empty() && is_guarded_by(std::slice::from_ref(goal), &self.goals)
    }

    /// The variables of `goal` that are not known yet.
    pub(super) fn unknown(&self, goal: &Pending<'_>) -> Vars {
        &goal.variables - &self.bound
    }

    /// The variables of `goals` that are not known yet.
    pub(super) fn unknown_in(&self, goals: &[Pending<'_>]) -> Vars {
        &Vars::union(goals.iter().map(|goal| &goal.variables)) - &self.bound
    }

    /// The variables that the goals which are left, or `aim`, will read.
    pub(super) fn wanted(&self, aim: &Aim<'_>) -> Vars {
        &aim.needs() | &Vars::union(self.goals.iter().map(|goal| &goal.variables))
    }

    /// Whether the value of `var` needs no new id: one that is about to be looked up in a relation
    /// is not there unless it has an id already.
    pub(super) fn is_existing(&self, var: VarId) -> bool {
        self.bound.contains(var) || self.goals.iter().any(|goal| goal.looks_up(var))
    }

    /// Adds a loop that has bound what was not bound `before`, and lets so many `rows` through.
    pub(super) fn enter_loop(&mut self, step: Step, before: Vars, varying: Vars, rows: f64) {
        self.iterated = &self.iterated | &varying;
        let position = self.steps.len();
        self.loops.push(OpenLoop { position, before, varying, rows_before: self.rows });
        self.steps.push(step);
        self.keep(rows);
    }

    /// Removes the goals for which `wanted` holds.
    pub(super) fn take(
        &mut self,
        wanted: impl Fn(&Self, &Pending<'a>) -> bool,
    ) -> Vec<Pending<'a>> {
        let mut goals = mem::take(&mut self.goals);
        let taken = goals.extract_if(.., |goal| wanted(self, goal)).collect();
        self.goals = goals;
        taken
    }

    /// Removes all goals, in parts that share no unknown variable and, if it `follows_guards`, do
    /// not guard each other. Each part keeps the order of the goals.
    pub(super) fn take_parts(&mut self, follows_guards: bool) -> Vec<Vec<Pending<'a>>> {
        let mut parts = Vec::new();
        while let Some(first) = self.goals.first() {
            let mut unknown = self.unknown(first);
            let mut positions = first.positions.clone();
            let mut guards = first.guards.clone();
            while let Some(joined) = self.goals.iter().find(|goal| {
                let is_guarding =
                    || !goal.positions.is_disjoint(&guards) || !goal.guards.is_disjoint(&positions);
                goal.positions.is_disjoint(&positions)
                    && (!goal.variables.is_disjoint(&unknown) || follows_guards && is_guarding())
            }) {
                unknown = &unknown | &self.unknown(joined);
                positions = &positions | &joined.positions;
                guards = &guards | &joined.guards;
            }
            parts.push(self.take(|_, goal| goal.positions.is_subset(&positions)));
        }
        parts
    }

    /// Whether `goals` can all be met from what is known, with no help from others.
    pub(super) fn can_solve(&self, goals: &[&Pending<'_>]) -> bool {
        let mut bound = self.bound.clone();
        let mut waiting = goals.to_vec();
        loop {
            let unmet = Positions::union(waiting.iter().map(|goal| &goal.positions));
            let is_next =
                |goal: &&Pending<'_>| goal.can_run(&bound) && goal.guards.is_disjoint(&unmet);
            let Some(position) = waiting.iter().position(is_next) else {
                return waiting.is_empty();
            };
            bound = &bound | &waiting.swap_remove(position).variables;
        }
    }

    /// The known variables that the outcome of `goals` depends on.
    pub(super) fn inputs_of(&self, goals: &[Pending<'_>]) -> Vars {
        Vars::union(goals.iter().map(|goal| match &goal.task {
            Task::Member(member) => member.keys.clone(),
            _ => &goal.variables & &self.bound,
        }))
    }
}

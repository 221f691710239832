//! A flat rule over ids: the goals that a join has to meet, in no order yet.

use super::vars::Vars;

use super::{DomainId, Expression, Operand, SetId, Source};
use crate::ir::{Aggregator, Comparison, FunctorId, VarId};

/// One condition of a join.
#[derive(Clone, Debug)]
pub(super) enum Goal {
    Atom(AtomGoal),
    /// What is left of an atom, or of several, once only one variable is unknown.
    Member(Member),
    /// Two ids are equal, or are not.
    Same {
        left: Operand,
        right: Operand,
        expected: bool,
    },
    /// A comparison of values. It waits for the variables in `after` too.
    Compare {
        comparison: Comparison,
        left: Expression,
        right: Expression,
        after: Vars,
    },
    /// `id` is the composite value with this variant and these fields.
    Shape {
        id: Operand,
        domain: DomainId,
        variant: usize,
        fields: Vec<Operand>,
    },
    /// `body` has no solution, given the `outer` variables.
    Not {
        body: Vec<Goal>,
        outer: Vars,
    },
    Generate {
        var: VarId,
        domain: DomainId,
        functor: Option<FunctorId>,
        args: Vec<Expression>,
    },
    Aggregate(Box<AggregateGoal>),
}

#[derive(Clone, Debug)]
pub(super) struct AtomGoal {
    pub(super) source: Source,
    pub(super) args: Vec<Operand>,
    /// Its position among the join's positive atoms; `None` in a nested body.
    pub(super) position: Option<usize>,
}

/// `var` is in `set`.
#[derive(Clone, Debug)]
pub(super) struct Member {
    pub(super) var: VarId,
    pub(super) set: SetId,
    /// The variables that selected the set.
    pub(super) keys: Vars,
    /// A guess at its size.
    pub(super) size: f64,
    /// The atoms that it stands for.
    pub(super) atoms: Vec<AtomGoal>,
}

#[derive(Clone, Debug)]
pub(super) struct AggregateGoal {
    pub(super) result: VarId,
    pub(super) domain: DomainId,
    pub(super) aggregator: Aggregator,
    pub(super) value: Option<Expression>,
    pub(super) body: Vec<Goal>,
    /// The variables from outside that select the group.
    pub(super) outer: Vars,
}

impl Goal {
    /// The variables that it shares with the goals around it.
    pub(super) fn variables(&self) -> Vars {
        match self {
            Self::Atom(atom) => variables_of(&atom.args),
            Self::Member(member) => Vars::of(member.var),
            Self::Same { left, right, .. } => variables_of(&[*left, *right]),
            Self::Compare { left, right, after, .. } => {
                &(&left.variables() | &right.variables()) | after
            }
            Self::Shape { id, fields, .. } => &variables_of(fields) | &variables_of(&[*id]),
            Self::Not { outer, .. } => outer.clone(),
            Self::Generate { var, args, .. } => {
                args.iter().map(Expression::variables).chain([Vars::of(*var)]).collect()
            }
            Self::Aggregate(aggregate) => &aggregate.outer | &Vars::of(aggregate.result),
        }
    }

    /// Whether it looks `var` up in a relation.
    pub(super) fn looks_up(&self, var: VarId) -> bool {
        matches!(self, Self::Atom(_) | Self::Member(_)) && self.variables().contains(var)
    }

    /// Whether it can run once `bound` are known, binding all its other variables.
    pub(super) fn can_run(&self, bound: &Vars) -> bool {
        let is_known = |id: &Operand| id.as_var().is_none_or(|var| bound.contains(var));
        let is_ready = |value: &Expression| value.variables().is_subset(bound);
        match self {
            Self::Atom(_) | Self::Member(_) => true,
            Self::Same { left, right, expected: true } => is_known(left) || is_known(right),
            Self::Compare { comparison: Comparison::Equal, left, right, after } => {
                let can_bind = |var: &Expression, value| {
                    (var.as_var().is_some() || is_ready(var)) && is_ready(value)
                };
                after.is_subset(bound) && (can_bind(left, right) || can_bind(right, left))
            }
            Self::Shape { id, fields, .. } => is_known(id) || fields.iter().all(is_known),
            Self::Generate { args, .. } => args.iter().all(is_ready),
            Self::Aggregate(aggregate) => aggregate.outer.is_subset(bound),
            Self::Same { .. } | Self::Compare { .. } | Self::Not { .. } => {
                self.variables().is_subset(bound)
            }
        }
    }
}

pub(super) fn variables_of(operands: &[Operand]) -> Vars {
    let mut vars = Vars::new();
    for operand in operands {
        if let Operand::Var(var) = operand {
            vars.insert(*var);
        }
    }
    vars
}

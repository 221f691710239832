//! A rule over ids: the goals that a join has to meet, in no order yet.

use crate::expression::variables_of;
use crate::ids::IdVec;
use crate::{
    Aggregator, BitSet, Comparison, Domain, Expression, Operand, Source, Type, VarId, Vars,
};

/// Some goals of one body, by their positions in it.
pub type Positions = BitSet<usize>;

/// A rule in which atoms have only variables and constants, and no variable twice.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The number of the source rule that it stems from, for profiles.
    pub site: usize,
    /// What is derived.
    pub head: Atom,
    /// What must all hold, in the order in which it was written.
    pub body: Vec<Goal>,
    /// The name of each variable.
    pub variables: IdVec<VarId, String>,
    /// The orders that `.plan` asks for, each as the positions of atoms in the body.
    pub hints: Vec<Vec<usize>>,
}

/// What makes a join run. A rule has one join for each of its drivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Driver {
    /// Nothing: it runs once.
    Once,
    /// The delta of the atom at this position in the body, in each round of semi-naive evaluation.
    Delta(usize),
    /// The keys that [propagation](crate::Method::Propagation) has reached in the atom at this
    /// position. The join derives no tuples, but links each such key to keys of the head.
    Nodes(usize),
}

/// A relation applied to ids.
#[derive(Clone, Debug)]
pub struct Atom {
    /// The tuples.
    pub source: Source,
    /// One for each stored column.
    pub args: Vec<Operand>,
    /// Whether the relation always has exactly one tuple, as the arguments of a query do.
    pub is_single: bool,
}

/// One literal of a body.
#[derive(Clone, Debug)]
pub struct Goal {
    /// What it says.
    pub condition: Condition,
    /// The variables that it shares with the goals around it.
    pub variables: Vars,
    /// The goals that must be met first, because it calls a user's function that they protect.
    pub guards: Positions,
}

/// What a goal says.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Condition {
    /// The tuple is in the relation.
    Atom(Atom),
    /// Whether two ids are equal is as `expected`.
    Same { left: Operand, right: Operand, expected: bool },
    /// A comparison of the two `sides`, which is made only once the variables in `after` are bound.
    Compare { comparison: Comparison, sides: Box<[Expression; 2]>, after: Vars },
    /// `id` is the composite value of `domain` that has this `variant` and these `fields`.
    Construct { id: Operand, domain: Domain, variant: usize, fields: Vec<Operand> },
    /// The body has no solution.
    Not(Vec<Goal>),
    /// `var` is among `range(args)`, or among what the user's `functor` generates.
    Generate { var: VarId, ty: Type, domain: Domain, functor: Option<usize>, args: Vec<Expression> },
    /// A variable summarizes the solutions of a body.
    Aggregate(Box<Aggregate>),
}

/// `result = aggregator value : { body }`.
#[derive(Clone, Debug)]
pub struct Aggregate {
    /// Is bound or tested.
    pub result: VarId,
    /// The type of the result.
    pub ty: Type,
    /// The domain of the result.
    pub domain: Domain,
    /// How the values combine.
    pub aggregator: Aggregator,
    /// What is combined; `None` for a count.
    pub value: Option<Expression>,
    /// Has the solutions.
    pub body: Vec<Goal>,
}

impl Rule {
    /// The positive atoms, with their positions in the body.
    pub fn atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        self.body.iter().enumerate().filter_map(|(position, goal)| match &goal.condition {
            Condition::Atom(atom) => Some((position, atom)),
            _ => None,
        })
    }

    /// The relation whose growth `driver` follows.
    pub fn followed(&self, driver: Driver) -> Option<usize> {
        let (Driver::Delta(position) | Driver::Nodes(position)) = driver else { return None };
        let Condition::Atom(atom) = &self.body[position].condition else { return None };
        Some(atom.source.relation)
    }

    /// Calls `visit` on each atom of the body, at any depth.
    pub fn for_each_atom(&self, visit: &mut impl FnMut(&Atom)) {
        self.body.iter().for_each(|goal| goal.for_each_atom(visit));
    }
}

impl Goal {
    /// A goal without guards. A nested body shares with the outside its variables in `visible`.
    pub fn new(condition: Condition, visible: &Vars) -> Self {
        let of_body = |body: &[Self]| Vars::union(body.iter().map(|goal| &goal.variables));
        let of_values =
            |values: &[Expression]| Vars::union(values.iter().map(Expression::variables));
        let variables = match &condition {
            Condition::Atom(atom) => variables_of(&atom.args),
            Condition::Same { left, right, .. } => variables_of(&[*left, *right]),
            Condition::Compare { sides, after, .. } => &of_values(&sides[..]) | after,
            Condition::Construct { id, fields, .. } => {
                &variables_of(fields) | &variables_of(&[*id])
            }
            Condition::Not(body) => &of_body(body) & visible,
            Condition::Generate { var, args, .. } => &of_values(args) | &Vars::of(*var),
            Condition::Aggregate(aggregate) => {
                let inside = &of_body(&aggregate.body) | &of_values(aggregate.value.as_slice());
                &(&inside & visible) | &Vars::of(aggregate.result)
            }
        };
        Self { condition, variables, guards: Positions::new() }
    }

    /// Whether it can run once `bound` are known, binding all its other variables.
    pub fn can_run(&self, bound: &Vars) -> bool {
        let is_known = |id: &Operand| id.as_var().is_none_or(|var| bound.contains(var));
        let is_ready = |value: &Expression| value.variables().is_subset(bound);
        match &self.condition {
            _ if self.variables.is_subset(bound) => true,
            Condition::Atom(_) => true,
            Condition::Same { left, right, expected: true } => is_known(left) || is_known(right),
            Condition::Compare { comparison: Comparison::Equal, sides, after } => {
                let [left, right] = &**sides;
                let binds = |var: &Expression, value| var.as_var().is_some() && is_ready(value);
                after.is_subset(bound) && (binds(left, right) || binds(right, left))
            }
            Condition::Construct { id, fields, .. } => is_known(id) || fields.iter().all(is_known),
            Condition::Generate { args, .. } => args.iter().all(is_ready),
            Condition::Aggregate(aggregate) => {
                (&self.variables - bound).single() == Some(aggregate.result)
            }
            Condition::Same { .. } | Condition::Compare { .. } | Condition::Not(_) => false,
        }
    }

    /// Whether it has the same solutions whenever it is met on the same relations.
    pub(crate) fn is_repeatable(&self) -> bool {
        let (values, body): (&[Expression], &[Self]) = match &self.condition {
            Condition::Atom(_) | Condition::Same { .. } | Condition::Construct { .. } => (&[], &[]),
            Condition::Compare { sides, .. } => (&sides[..], &[]),
            Condition::Not(body) => (&[], body),
            Condition::Generate { args, .. } => (args, &[]),
            Condition::Aggregate(aggregate) => (aggregate.value.as_slice(), &aggregate.body),
        };
        values.iter().all(Expression::is_repeatable) && body.iter().all(Self::is_repeatable)
    }

    fn for_each_atom(&self, visit: &mut impl FnMut(&Atom)) {
        let nested = match &self.condition {
            Condition::Atom(atom) => return visit(atom),
            Condition::Not(body) => body,
            Condition::Aggregate(aggregate) => &aggregate.body,
            _ => return,
        };
        nested.iter().for_each(|goal| goal.for_each_atom(visit));
    }
}

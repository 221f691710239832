//! The loops of one join.

use super::DomainId;
use super::vars::Vars;
use crate::ids::define_id;
use crate::ir::{Aggregator, Comparison, Constant, FunctorId, Operator, Type, VarId};

/// Stands for a value within its domain.
pub type Id = u32;

define_id! {
    /// Names a set of ids within one join.
    SetId
}

define_id! {
    /// Names a table that one join reads.
    ReadId
}

/// The position of a buffer, a union or a memo in a join's scratch memory.
pub type Slot = usize;

/// An id that a step has at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    /// That of a variable.
    Var(VarId),
    /// That of a constant.
    Id(Id),
}

/// A computation on values rather than ids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    /// What is computed.
    pub form: Form,
    /// The type of the result.
    pub ty: Type,
}

/// The kinds of [`Expression`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// The value that has this id.
    Decode(Operand, DomainId),
    /// The id itself, as a number.
    Ordinal(Operand),
    /// A constant.
    Literal(Constant),
    /// A built-in function.
    Apply(Operator, Vec<Expression>),
    /// A user's function.
    Call(FunctorId, Vec<Expression>),
}

/// One step of a block. The steps after it run once for each way in which it succeeds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Step {
    /// Names the `set` that `table` has for `key`.
    Lookup { set: SetId, table: ReadId, key: Vec<Operand> },
    /// Loops over the keys of `table`, or of one `group` of them, and names each one's `set`.
    Scan { table: ReadId, group: Option<Group>, key: Vec<Option<VarId>>, set: SetId, divided: bool },
    /// Loops over the ids in `set`.
    Each { var: VarId, set: SetId, divided: bool },
    /// Loops over the keys that a flow has reached.
    Nodes(Vec<VarId>),
    /// Loops over `range(args)`, or over what a `functor` generates.
    Generate { target: Target, functor: Option<FunctorId>, args: Vec<Expression> },

    /// Requires that the set has an id.
    NonEmpty(SetId),
    /// Requires that `set` has `id`.
    Contains { set: SetId, id: Operand },
    /// Requires that the equality of two ids is as `expected`.
    Same { left: Operand, right: Operand, expected: bool },
    /// Requires that a comparison of two values holds.
    Test { comparison: Comparison, left: Expression, right: Expression },
    /// Requires that whether `body` reaches [`Step::Found`] is as `expected`.
    Exists { body: Vec<Step>, expected: bool },
    /// Requires that `memo` has not seen these `vars` since it was reset.
    SkipRepeat { memo: Slot, vars: Vec<VarId> },

    /// Gives `var` an id that is at hand.
    Copy { var: VarId, id: Operand },
    /// Binds the id of a computed `value`.
    Encode { target: Target, value: Expression },
    /// Binds the id of a composite value.
    Pack { target: Target, variant: usize, fields: Vec<Operand> },
    /// Requires that the composite value `id` is of this `variant`, and binds its `fields`.
    Unpack { id: Operand, domain: DomainId, variant: usize, fields: Vec<VarId> },
    /// Binds the result of an aggregate.
    Aggregate(Box<Fold>),
    /// Names the `set` that is left of `from`, in `buffer`.
    Refine { set: SetId, from: SetId, by: Refinement, buffer: Slot },
    /// Readies `set` for intersections in inner loops, with `union` to mark it in.
    Pin { set: SetId, union: Slot },
    /// Empties `union`, runs `body` to gather into it, and may name the result `set`.
    Collect { union: Slot, body: Vec<Step>, set: Option<SetId> },
    /// Empties `memo`, for rows of this `width`.
    Reset { memo: Slot, width: usize },

    /// Derives a tuple with `key` for each of `ids`.
    Insert { key: Vec<Operand>, ids: Members },
    /// Derives a tuple for each of `keys`, which have one column, with each of `ids`.
    InsertProduct { keys: SetId, ids: SetId, divided: bool },
    /// Adds `ids` to `union`.
    Gather { union: Slot, ids: Members },
    /// Adds to `union` the set that `table` has for each of `keys`.
    GatherImage { union: Slot, table: ReadId, keys: SetId, divided: bool },
    /// Links the current node of a flow to this key.
    Link(Vec<Operand>),
    /// Ends the enclosing [`Step::Exists`].
    Found,
    /// Adds this value to the enclosing aggregate, or counts one solution.
    Accumulate(Option<Expression>),
    /// Counts one solution for each id in the set.
    CountAll(SetId),
}

/// The keys of a table that agree with `by` on a grouping's columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Group {
    /// The grouping.
    pub table: ReadId,
    /// The ids in its columns.
    pub by: Vec<Operand>,
}

/// A variable that gets the id of a computed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// The variable.
    pub var: VarId,
    /// Its domain.
    pub domain: DomainId,
    /// Whether a value that the dictionary lacks is added to it. If not, the step fails.
    pub creates: bool,
}

/// A way to narrow a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Refinement {
    /// Keep what is also in this set.
    Intersect(SetId),
    /// The same, where this set has been [pinned](Step::Pin).
    IntersectPinned(SetId),
    /// Drop what is in this set.
    Subtract(SetId),
    /// Drop this id.
    Without(Operand),
    /// Keep the numbers within all these bounds. Their ids are their bits.
    Within(Vec<Bound>),
}

/// `x < limit`, or another ordering, for each `x` in a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    /// The ordering.
    pub comparison: Comparison,
    /// Its right side.
    pub limit: Expression,
}

/// Some ids to insert or gather.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Members {
    /// One.
    One(Operand),
    /// Those in a set.
    Set(SetId),
    /// Those that have just been collected in a union.
    Gathered(Slot),
}

/// An aggregate over the solutions of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fold {
    /// Gets the result.
    pub target: Target,
    /// How the values combine.
    pub aggregator: Aggregator,
    /// The type of the values; `None` for a count.
    pub value: Option<Type>,
    /// Ends in [`Step::Accumulate`] or [`Step::CountAll`].
    pub body: Vec<Step>,
    /// Where results are remembered, if the same group can come again.
    pub memo: Option<Slot>,
    /// The variables from outside that select the group.
    pub group: Vec<VarId>,
}

impl Operand {
    /// The id of the constant, if it is one.
    pub fn as_id(self) -> Option<Id> {
        if let Self::Id(id) = self { Some(id) } else { None }
    }

    /// The variable, if it is one.
    pub fn as_var(self) -> Option<VarId> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

impl Expression {
    /// Calls `visit` on this expression and on each one inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        if let Form::Apply(_, args) | Form::Call(_, args) = &self.form {
            args.iter().for_each(|arg| arg.walk(visit));
        }
    }

    /// Every variable that it reads.
    pub(super) fn variables(&self) -> Vars {
        match &self.form {
            Form::Decode(Operand::Var(var), _) | Form::Ordinal(Operand::Var(var)) => Vars::of(*var),
            Form::Apply(_, args) | Form::Call(_, args) => {
                args.iter().map(Self::variables).collect()
            }
            Form::Decode(..) | Form::Ordinal(_) | Form::Literal(_) => Vars::new(),
        }
    }

    /// The variable that it merely reads, and its domain.
    pub fn as_var(&self) -> Option<(VarId, DomainId)> {
        if let Form::Decode(Operand::Var(var), domain) = self.form {
            Some((var, domain))
        } else {
            None
        }
    }
}

impl Step {
    /// Whether the steps after it may run more than once.
    pub fn is_loop(&self) -> bool {
        matches!(
            self,
            Self::Scan { .. } | Self::Each { .. } | Self::Nodes(_) | Self::Generate { .. }
        )
    }

    /// The set that it names.
    pub fn defined_set(&self) -> Option<SetId> {
        match self {
            Self::Lookup { set, .. } | Self::Scan { set, .. } | Self::Refine { set, .. } => {
                Some(*set)
            }
            Self::Collect { set, .. } => *set,
            _ => None,
        }
    }

    /// The block inside it.
    pub fn body(&self) -> Option<&Vec<Step>> {
        match self {
            Self::Exists { body, .. } | Self::Collect { body, .. } => Some(body),
            Self::Aggregate(fold) => Some(&fold.body),
            _ => None,
        }
    }

    /// The block inside it, to change.
    pub fn body_mut(&mut self) -> Option<&mut Vec<Step>> {
        match self {
            Self::Exists { body, .. } | Self::Collect { body, .. } => Some(body),
            Self::Aggregate(fold) => Some(&mut fold.body),
            _ => None,
        }
    }

    /// Whether it, or a step inside it, adds to a dictionary.
    pub fn creates_values(&self) -> bool {
        let target = match self {
            Self::Generate { target, .. }
            | Self::Encode { target, .. }
            | Self::Pack { target, .. } => Some(target),
            Self::Aggregate(fold) => Some(&fold.target),
            _ => None,
        };
        target.is_some_and(|target| target.creates)
            || self.body().is_some_and(|body| body.iter().any(Self::creates_values))
    }
}

//! An ordered join: nested loops over sets of ids.

use crate::ids::{IdVec, define_id};
use crate::{
    Aggregator, Comparison, Domain, Expression, Lookahead, Operand, Read, Selection, Type, VarId,
};

define_id! {
    /// Names a set of ids within one order.
    SetId
}

define_id! {
    /// Names an index that one order reads.
    ReadId
}

/// The position of a buffer, a union, a pin or a memo in an order's scratch memory.
pub type Slot = usize;

/// Which option the planner took at one point where it had several.
pub type Decision = usize;

/// One way to run a join.
#[derive(Clone, Debug, Default)]
pub struct Order {
    /// What it does.
    pub steps: Vec<Step>,
    /// The indexes that the steps read.
    pub reads: IdVec<ReadId, Read>,
    /// The set column of the table that it fills.
    pub set_column: usize,
    /// The memory that the steps use.
    pub scratch: Scratch,
    /// For each loop, the [resumable](Loop::is_resumable) loops that are open while it turns,
    /// itself included, from the outermost.
    pub nesting: Vec<Vec<usize>>,
    /// The lookups that are worth preparing, if their tables are large.
    pub lookaheads: Vec<Lookahead>,
    /// Whether threads can divide one of its loops.
    pub is_divisible: bool,
    /// Whether it may give an id to a new value.
    pub creates_values: bool,
    /// Whether it can be abandoned and run again without changing the result.
    pub is_repeatable: bool,
    /// From these the planner can build it again, to estimate it on other statistics.
    pub decisions: Vec<Decision>,
}

/// How many of each kind of thing the steps of an order name.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "each field counts the things of its name")]
pub struct Scratch {
    pub variables: usize,
    pub sets: usize,
    pub buffers: usize,
    pub unions: usize,
    pub pins: usize,
    pub memos: usize,
}

/// One step of a block. The steps after it run once for each way in which it succeeds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Step {
    /// Loops over the keys of `table`, or over one `group` of them, and names each one's `set`.
    Scan { at: Loop, table: ReadId, group: Option<Group>, key: Vec<Pattern>, set: SetId },
    /// Loops over the ids in `set`.
    Each { at: Loop, var: VarId, set: SetId },
    /// Loops over the rows of a `selection`, in their order, and matches the `tuple` in each.
    Search { at: Loop, selection: Selection, tuple: Vec<Pattern>, is_descending: bool },
    /// Loops over the keys that propagation has reached.
    Nodes { at: Loop, key: Vec<Pattern> },
    /// Loops over `range(args)`, or over what the user's `functor` generates.
    Generate { at: Loop, target: Target, functor: Option<usize>, args: Vec<Expression> },

    /// Names the `set` that `table` has for `key`, and requires that it has an id.
    Lookup { set: SetId, table: ReadId, key: Vec<Operand> },
    /// Names the `set` that is left of `from`, in `buffer`, and requires that it has an id.
    Refine { set: SetId, from: SetId, by: Refinement, buffer: Slot },
    /// Empties `union`, and runs `body` to gather into it. If the result is named as a `set`, it
    /// is required to have an id.
    Collect { union: Slot, body: Vec<Step>, set: Option<SetId> },

    /// Requires that whether `table` has `id` for `key` is as `expected`.
    Probe { table: ReadId, key: Vec<Operand>, id: Operand, expected: bool },
    /// Requires that `set` has `id`.
    Contains { set: SetId, id: Operand },
    /// Requires that the equality of two ids is as `expected`.
    Same { left: Operand, right: Operand, expected: bool },
    /// Requires that a comparison of two values holds.
    Test { comparison: Comparison, sides: Box<[Expression; 2]> },
    /// Requires that whether `body` reaches [`Step::Found`] is as `expected`.
    Exists { body: Vec<Step>, expected: bool },
    /// Requires that `memo` has not seen these `ids` since it was reset.
    SkipRepeat { memo: Slot, ids: Vec<Operand> },

    /// Gives `var` an id that is at hand.
    Copy { var: VarId, id: Operand },
    /// Binds the id of a computed `value`.
    Encode { target: Target, value: Box<Expression> },
    /// Binds the id of a composite value.
    Pack { target: Target, variant: usize, fields: Vec<Operand> },
    /// Requires that the composite value `id` is of this `variant`, and matches its `fields`.
    Unpack { id: Operand, domain: Domain, variant: usize, fields: Vec<Pattern> },
    /// Binds the result of an aggregate.
    Aggregate(Box<Fold>),

    /// Tells `pin` that the set which it stands for has changed.
    Unpin(Slot),
    /// Empties `memo`, for rows of this `width`.
    Reset { memo: Slot, width: usize },

    /// Derives a tuple with `key` for each of `ids`.
    Insert { key: Vec<Operand>, ids: Members },
    /// Derives a tuple for each of `keys`, which have one column, with each of `ids`.
    InsertProduct { at: Loop, keys: SetId, ids: SetId },
    /// Adds `ids` to `union`.
    Gather { union: Slot, ids: Members },
    /// Adds to `union` the set that `table` has for each of `keys`.
    GatherImage { at: Loop, union: Slot, table: ReadId, keys: SetId },
    /// Links the current node of a propagation to this key.
    Link(Vec<Operand>),
    /// Ends the enclosing [`Step::Exists`].
    Found,
    /// Adds this value to the enclosing aggregate, or counts one solution.
    Accumulate(Option<Box<Expression>>),
    /// Counts one solution for each id in `set`.
    CountAll { at: Loop, set: SetId },
    /// Adds the summary of the measures of these rows to the enclosing aggregate, or counts them.
    Summarize(Selection),
}

/// What all loops have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    /// Tells it from the other loops of its order, which are numbered from zero.
    pub number: usize,
    /// Whether each thread takes only its share of the turns.
    pub is_divided: bool,
    /// Whether all that its past turns derived is in the result, so that an order which has been
    /// interrupted can skip them.
    pub is_resumable: bool,
}

/// What becomes of one id of a tuple or of a composite value. Ids are matched from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// Nothing.
    Any,
    /// This variable gets it.
    Bind(VarId),
    /// It must equal this one.
    Equal(Operand),
}

/// The keys of a table that a secondary index has for some ids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Group {
    /// The secondary index.
    pub index: ReadId,
    /// The ids in its columns.
    pub by: Vec<Operand>,
}

/// A variable that gets the id of a computed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// The variable.
    pub var: VarId,
    /// Its type.
    pub ty: Type,
    /// Its domain.
    pub domain: Domain,
    /// Whether a value that the dictionary lacks is added to it. If not, the step fails.
    pub creates: bool,
}

/// A way to narrow a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Refinement {
    /// Keep what is also in this set.
    Intersect(SetId),
    /// The same, where `set` stays the same for many turns, so that `pin` may mark it in a bitmap.
    IntersectPinned { set: SetId, pin: Slot },
    /// Drop what `table` has for `key`.
    Subtract { table: ReadId, key: Vec<Operand> },
    /// Drop this id.
    Without(Operand),
    /// Keep the 32-bit integers within all these bounds. Their ids are their bits.
    Within(Vec<Bound>),
}

/// `x < limit`, or another ordering, for each `x` that is found.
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
    /// Leads to [`Step::Accumulate`], [`Step::CountAll`] or [`Step::Summarize`].
    pub body: Vec<Step>,
    /// Where results are remembered, if the same group can come again.
    pub memo: Option<Remembered>,
    /// The variables from outside that select the group.
    pub group: Vec<Operand>,
}

/// Where the results of an aggregate are kept, and for how long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Remembered {
    /// In this memo, for one run of the order.
    ForRun(Slot),
    /// Under this position of the aggregate in the rule's body, for all orders and rounds of the join.
    ForStratum(usize),
}

impl Order {
    /// Whether `other` does exactly the same.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.set_column == other.set_column
            && self.reads == other.reads
            && self.steps == other.steps
    }
}

impl Step {
    /// The loop, if the steps after it may run more than once.
    pub fn as_loop(&self) -> Option<Loop> {
        match *self {
            Self::Scan { at, .. }
            | Self::Each { at, .. }
            | Self::Search { at, .. }
            | Self::Nodes { at, .. }
            | Self::Generate { at, .. } => Some(at),
            _ => None,
        }
    }

    /// The loop that it stands for, if the runtime does that in one call.
    pub fn as_fused_loop(&self) -> Option<Loop> {
        match *self {
            Self::InsertProduct { at, .. }
            | Self::GatherImage { at, .. }
            | Self::CountAll { at, .. } => Some(at),
            _ => None,
        }
    }

    /// The block inside it.
    pub fn body(&self) -> Option<&Vec<Self>> {
        match self {
            Self::Exists { body, .. } | Self::Collect { body, .. } => Some(body),
            Self::Aggregate(fold) => Some(&fold.body),
            _ => None,
        }
    }

    pub(crate) fn body_mut(&mut self) -> Option<&mut Vec<Self>> {
        match self {
            Self::Exists { body, .. } | Self::Collect { body, .. } => Some(body),
            Self::Aggregate(fold) => Some(&mut fold.body),
            _ => None,
        }
    }

    pub(crate) fn defined_set(&self) -> Option<SetId> {
        match *self {
            Self::Lookup { set, .. } | Self::Scan { set, .. } | Self::Refine { set, .. } => {
                Some(set)
            }
            Self::Collect { set, .. } => set,
            _ => None,
        }
    }

    /// Whether it, or a step inside it, may add to a dictionary.
    pub(crate) fn creates_values(&self) -> bool {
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

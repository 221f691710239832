//! The built-in functions, comparisons and aggregates.

use std::cmp::Ordering;

/// A built-in function. Unless noted, its arguments have the type of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    /// `a + b`.
    Add,
    /// `a - b`.
    Subtract,
    /// `a * b`.
    Multiply,
    /// `a / b`; undefined for an integer `b` of zero.
    Divide,
    /// `a % b` on integers; undefined for a `b` of zero.
    Remainder,
    /// `a ^ b`. On integers a negative `b` truncates towards zero, and is undefined for `a = 0`.
    Power,
    /// `-a`.
    Negate,
    /// `min(a, b)`, on any ordered type.
    Min,
    /// `max(a, b)`, on any ordered type.
    Max,
    /// `a band b`.
    BitAnd,
    /// `a bor b`.
    BitOr,
    /// `a bxor b`.
    BitXor,
    /// `bnot a`.
    BitNot,
    /// `a bshl b`. All shifts take `b` modulo the width.
    ShiftLeft,
    /// `a bshr b`, which keeps the sign.
    ShiftRight,
    /// `a bshru b`, which shifts in zeros.
    ShiftRightUnsigned,
    /// `a land b` on integers: 1 or 0.
    LogicalAnd,
    /// `a lor b` on integers: 1 or 0.
    LogicalOr,
    /// `a lxor b` on integers: 1 or 0.
    LogicalXor,
    /// `lnot a` on integers: 1 or 0.
    LogicalNot,
    /// `cat(a, b, ...)`.
    Concat,
    /// `strlen(s)`, in bytes; a `number`.
    Length,
    /// `substr(s, start, length)`, in bytes given as `number`s. It is empty for a `start` out of
    /// range, runs to the end for a negative `length`, and is undefined if it splits a character.
    Substring,
    /// `to_number`, `to_unsigned`, `to_float` and `to_string`, from any number or symbol.
    /// Undefined for text that is not a value of the result's type.
    Convert,
    /// `as(a, T)` between two number types of one width: the same bits, read as the other type.
    Reinterpret,
    /// `ord(a)`: a `number` that no other value of the type of `a` has.
    Ordinal,
    /// `autoinc()`: a `number` that no earlier use gave.
    Counter,
    /// `recursive_iteration_cnt()`: the round of the rule's recursion, from 1; an `unsigned`.
    Iteration,
    /// `match(pattern, s)`: a `bool`; undefined if `pattern` is not a regular expression.
    Matches,
    /// `contains(part, s)`: a `bool`.
    Contains,
}

impl Operator {
    /// Whether the result depends on the order of evaluation, and not only on the arguments.
    pub fn depends_on_order(self) -> bool {
        matches!(self, Self::Ordinal | Self::Counter | Self::Iteration)
    }

    /// Whether it has arguments, of some type, for which it is undefined.
    pub fn is_partial(self) -> bool {
        use Operator::{Convert, Divide, Matches, Power, Remainder, Substring};
        matches!(self, Convert | Divide | Matches | Power | Remainder | Substring)
    }
}

/// A test of two values of one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    /// `=`, which also binds variables.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
    /// `>`.
    Greater,
    /// `>=`.
    GreaterOrEqual,
}

impl Comparison {
    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The comparison that says the same with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    /// Whether it holds of two values that stand in this `order`.
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }

    /// How rules write it.
    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    /// Whether it needs an order on values, and not only equality.
    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

/// How an aggregate combines its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aggregator {
    /// How many there are.
    Count,
    /// Their sum, or zero. Floats are added in ascending order, in `f64`.
    Sum,
    /// The least; fails if there is none.
    Min,
    /// The greatest; fails if there is none.
    Max,
    /// The `f64` sum, in ascending order, over the count, as a float; fails if there is none.
    Mean,
}

//! How operators and built-in functions are written.

use std::ops::RangeInclusive;

use super::ast::Conversion;
use crate::ir::{Aggregator, Comparison, Operator};

/// Where an operator stands among its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fixity {
    /// Between two, binding with this strength. All but `^` group to the left.
    Infix(u8),
    /// Before one, binding with [`Fixity::PREFIX_STRENGTH`].
    Prefix,
    /// Before a parenthesized list of so many.
    Function(RangeInclusive<usize>),
}

impl Fixity {
    /// Stronger than `*`, weaker than `^`.
    pub(crate) const PREFIX_STRENGTH: u8 = 10;
}

pub(super) static OPERATORS: [(&str, Operator, Fixity); 28] = [
    ("lor", Operator::LogicalOr, Fixity::Infix(1)),
    ("lxor", Operator::LogicalXor, Fixity::Infix(2)),
    ("land", Operator::LogicalAnd, Fixity::Infix(3)),
    ("bor", Operator::BitOr, Fixity::Infix(4)),
    ("bxor", Operator::BitXor, Fixity::Infix(5)),
    ("band", Operator::BitAnd, Fixity::Infix(6)),
    ("bshl", Operator::ShiftLeft, Fixity::Infix(7)),
    ("bshr", Operator::ShiftRight, Fixity::Infix(7)),
    ("bshru", Operator::ShiftRightUnsigned, Fixity::Infix(7)),
    ("+", Operator::Add, Fixity::Infix(8)),
    ("-", Operator::Subtract, Fixity::Infix(8)),
    ("*", Operator::Multiply, Fixity::Infix(9)),
    ("/", Operator::Divide, Fixity::Infix(9)),
    ("%", Operator::Remainder, Fixity::Infix(9)),
    ("^", Operator::Power, Fixity::Infix(11)),
    ("-", Operator::Negate, Fixity::Prefix),
    ("bnot", Operator::BitNot, Fixity::Prefix),
    ("lnot", Operator::LogicalNot, Fixity::Prefix),
    ("min", Operator::Min, Fixity::Function(2..=usize::MAX)),
    ("max", Operator::Max, Fixity::Function(2..=usize::MAX)),
    ("cat", Operator::Concat, Fixity::Function(0..=usize::MAX)),
    ("strlen", Operator::Length, Fixity::Function(1..=1)),
    ("substr", Operator::Substring, Fixity::Function(3..=3)),
    ("ord", Operator::Ordinal, Fixity::Function(1..=1)),
    ("autoinc", Operator::Counter, Fixity::Function(0..=0)),
    ("recursive_iteration_cnt", Operator::Iteration, Fixity::Function(0..=0)),
    ("match", Operator::Matches, Fixity::Function(2..=2)),
    ("contains", Operator::Contains, Fixity::Function(2..=2)),
];

pub(super) const CONVERSIONS: [(&str, Conversion); 4] = [
    ("to_number", Conversion::Signed),
    ("to_unsigned", Conversion::Unsigned),
    ("to_float", Conversion::Float),
    ("to_string", Conversion::Symbol),
];

/// Each comparison with its sign.
pub(crate) const COMPARISONS: [(&str, Comparison); 6] = [
    ("=", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::LessOrEqual),
    (">", Comparison::Greater),
    (">=", Comparison::GreaterOrEqual),
];

/// Each aggregator with its word.
pub(crate) const AGGREGATORS: [(&str, Aggregator); 5] = [
    ("count", Aggregator::Count),
    ("sum", Aggregator::Sum),
    ("min", Aggregator::Min),
    ("max", Aggregator::Max),
    ("mean", Aggregator::Mean),
];

/// What `word` means in a table of words.
pub(super) fn meaning<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == word).map(|&(_, meaning)| meaning)
}

/// The word for `meaning` in a table that has one for each.
pub(crate) fn word_for<T: PartialEq>(table: &[(&'static str, T)], meaning: T) -> &'static str {
    table.iter().find(|(_, known)| *known == meaning).map_or("", |(word, _)| word)
}

/// How `operator` is written; `None` for conversions, whose name depends on their type.
pub(crate) fn spelling(operator: Operator) -> Option<(&'static str, &'static Fixity)> {
    OPERATORS.iter().find(|entry| entry.1 == operator).map(|(word, _, fixity)| (*word, fixity))
}

/// Whether `word` means something else where a variable or an atom could stand.
pub(crate) fn is_reserved(word: &str) -> bool {
    matches!(word, "as" | "bnot" | "lnot" | "match" | "contains" | "true" | "false" | "nil")
        || matches!(word, "_" | "__FILE__" | "__LINE__")
}

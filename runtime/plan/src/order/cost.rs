//! The prices of steps, in turns of a loop, and the guesses for what no statistic covers.

use crate::{Comparison, Expression, Form, Operator, Sorting};

/// Deriving one tuple.
pub(super) const INSERT: f64 = 3.0;
/// Adding to a dictionary.
pub(super) const CREATE: f64 = 6.0;
/// Asking a memo.
pub(super) const MEMO: f64 = 2.5;
/// Emptying a union and reading it.
pub(super) const COLLECT: f64 = 2.0;
/// Finding both ends of a range.
pub(super) const SEARCH: f64 = 8.0;
/// Taking a substring, and looking for its id.
pub(super) const SUBSTRING: f64 = 3.0;
/// What the rest of an order is taken to cost for each row, when loops are compared greedily.
pub(super) const REST: f64 = 6.0;

/// The turns of a generator.
pub(super) const GENERATED: f64 = 16.0;
/// The keys that a propagation reaches.
pub(super) const NODES: f64 = 1e4;
/// The part of all rows that pass a negation.
pub(super) const NEGATION: f64 = 0.7;
/// A loop is never taken to be entered less often than this. Estimates far below one row are
/// mostly wrong, and would make any loop look free.
pub(super) const FEWEST_ROWS: f64 = 0.25;

/// Finding a key of `width` columns.
pub(super) fn lookup(width: usize) -> f64 {
    match width {
        0 => 0.1,
        1 => 0.6,
        _ => 1.0 + 0.15 * width as f64,
    }
}

/// One pass over a set of `size` ids, of a `universe` that a bitmap could cover.
pub(super) fn set_pass(size: f64, universe: f64) -> f64 {
    0.3 + (size / 4.0).min(2.0 + universe / 256.0)
}

/// Cutting a range out of a set of `size` ids, of which so many are `left`. A bitmap's part is copied.
pub(super) fn cut(size: f64, left: f64, is_unordered: bool) -> f64 {
    SEARCH / 2.0 + if is_unordered { size / 2.0 } else { left / 64.0 }
}

/// Computing `value`.
pub(super) fn computation(value: &Expression) -> f64 {
    let own = match &value.form {
        Form::Call(..) | Form::Apply(Operator::Matches, _) => 12.0,
        Form::Apply(Operator::Concat | Operator::Contains | Operator::Substring, _) => 2.0,
        _ => 0.15,
    };
    own + value.args().iter().map(computation).sum::<f64>()
}

/// Making the row of one tuple for a sorted index, and putting it in its place.
pub(super) fn sorted_row(sorting: &Sorting) -> f64 {
    let measured = sorting.measure.as_ref().map(|measure| &measure.value);
    let values = sorting.hashed.iter().chain(&sorting.order).chain(measured);
    8.0 + sorting.filters.len() as f64 + values.map(computation).sum::<f64>()
}

/// The part of all rows that pass `comparison`.
pub(super) fn selectivity(comparison: Comparison) -> f64 {
    match comparison {
        Comparison::Equal => 0.2,
        Comparison::NotEqual => 0.9,
        _ => 0.5,
    }
}

/// How many of `size` values a search finds: one with a single bound, or one that `is_narrow`.
pub(super) fn within(size: f64, is_narrow: bool) -> f64 {
    // Windows, intervals and the tuples of one key tend to stay small as the data grows.
    if is_narrow { (size / 3.0).min(size.powf(0.2)) } else { size / 2.0 }
}

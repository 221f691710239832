//! An index that finds the tuples whose value in one column lies within a range.
//!
//! Ids say nothing of the order of their values, so the index keeps its own copy of the tuples,
//! sorted by the columns that a search knows and then by value. Beside each stands a 64-bit key that
//! orders most values without a look into the dictionary.
//!
//! Changes are noted as they come, and worked in before the next search. New tuples go into a second,
//! short run, which is merged into the long one when it reaches about the square root of its length.
//! Removed tuples stay in their runs and are skipped.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use backfix_plan::Columns;

use super::Id;

/// The order of the values in one column.
pub(crate) trait ValueOrder {
    /// A number that is less only for a value that is less.
    fn key(&self, id: Id) -> u64;

    /// The order of two values that have the same key.
    fn break_tie(&self, a: Id, b: Id) -> Ordering;
}

/// The index, as its relation keeps it.
#[derive(Clone, Debug)]
pub(super) struct SortedIndex {
    layout: Layout,
    /// The runs, as they were before the `inserted` tuples came.
    former: Runs,
    /// The runs with those tuples, once a search has needed them.
    current: OnceLock<Runs>,
    inserted: Vec<Id>,
    removed: BTreeSet<Vec<Id>>,
}

#[derive(Clone, Copy, Debug)]
struct Layout {
    arity: usize,
    by: Columns,
    column: usize,
}

#[derive(Clone, Debug, Default)]
struct Runs {
    long: Arc<Run>,
    short: Run,
}

#[derive(Clone, Debug, Default)]
struct Run {
    keys: Vec<u64>,
    rows: Vec<Id>,
}

/// One tuple of a run.
#[derive(Clone, Copy)]
struct Entry<'a> {
    key: u64,
    row: &'a [Id],
}

/// A sorted index that is ready to be searched.
#[derive(Clone, Copy)]
pub(crate) struct Sorted<'a> {
    index: &'a SortedIndex,
    runs: &'a Runs,
}

/// The tuples that a search has found, in the order of their keys.
pub struct Found<'a> {
    /// What is left of each run.
    stretches: [Stretch<'a>; 2],
    arity: usize,
    pub(crate) is_descending: bool,
    removed: &'a BTreeSet<Vec<Id>>,
}

/// Neighbouring tuples of a run.
struct Stretch<'a> {
    keys: &'a [u64],
    rows: &'a [Id],
}

impl SortedIndex {
    /// The index of `rows`, laid end to end, by the columns `by` and then by the value in `column`.
    pub(super) fn new(
        arity: usize,
        by: Columns,
        column: usize,
        rows: Vec<Id>,
        order: &impl ValueOrder,
    ) -> Self {
        let layout = Layout { arity, by, column };
        let long = Arc::new(layout.merge(&Run::default(), &rows, order));
        let former = Runs { long, short: Run::default() };
        Self {
            layout,
            former,
            current: OnceLock::new(),
            inserted: Vec::new(),
            removed: BTreeSet::new(),
        }
    }

    /// Notes a tuple that the relation did not have.
    pub(super) fn insert(&mut self, tuple: &[Id]) {
        if self.removed.remove(tuple) {
            return;
        }
        if let Some(current) = self.current.take() {
            self.former = current;
            self.inserted.clear();
        }
        self.inserted.extend_from_slice(tuple);
    }

    /// Notes that the relation has lost a tuple.
    pub(super) fn remove(&mut self, tuple: &[Id]) {
        self.removed.insert(tuple.to_vec());
    }

    /// Whether working its changes in would cost less than building it again.
    pub(super) fn is_worth_keeping(&self) -> bool {
        let changes = self.inserted.len() / self.layout.arity + 4 * self.removed.len();
        changes <= 64 + self.former.long.keys.len()
    }

    /// The index with all changes worked in.
    pub(super) fn current(&self, order: &impl ValueOrder) -> Sorted<'_> {
        let Self { layout, former: Runs { long, short }, inserted, .. } = self;
        let runs = self.current.get_or_init(|| {
            let short = layout.merge(short, inserted, order);
            if short.keys.len() <= 4 * long.keys.len().isqrt() {
                return Runs { long: Arc::clone(long), short };
            }
            Runs { long: Arc::new(layout.merge(long, &short.rows, order)), short: Run::default() }
        });
        Sorted { index: self, runs }
    }
}

impl Layout {
    /// `run`, and the `added` rows in their places.
    fn merge(self, run: &Run, added: &[Id], order: &impl ValueOrder) -> Run {
        let entry = |row| Entry { key: order.key(<[Id]>::as_ref(row)[self.column]), row };
        let mut added = Vec::from_iter(added.chunks_exact(self.arity).map(entry));
        let compare = |a: &Entry<'_>, b: &Entry<'_>| {
            let groups = self.by.iter().map(|at| a.row[at]).cmp(self.by.iter().map(|at| b.row[at]));
            let tie = || order.break_tie(a.row[self.column], b.row[self.column]);
            groups.then(a.key.cmp(&b.key)).then_with(tie)
        };
        added.sort_by(compare);

        let len = run.keys.len() + added.len();
        let mut merged =
            Run { keys: Vec::with_capacity(len), rows: Vec::with_capacity(len * self.arity) };
        let mut copied = 0;
        for new in added {
            let place =
                gallop(copied, run.keys.len(), |at| compare(&self.entry(run, at), &new).is_le());
            merged.keys.extend(run.keys[copied..place].iter().chain([&new.key]));
            merged
                .rows
                .extend(run.rows[copied * self.arity..place * self.arity].iter().chain(new.row));
            copied = place;
        }
        merged.keys.extend(&run.keys[copied..]);
        merged.rows.extend(&run.rows[copied * self.arity..]);
        merged
    }

    #[inline]
    fn entry(self, run: &Run, position: usize) -> Entry<'_> {
        Entry { key: run.keys[position], row: &run.rows[position * self.arity..][..self.arity] }
    }
}

impl<'a> Sorted<'a> {
    /// The tuples that have the ids `by`, and a value that is neither too low nor too high. Those
    /// two tests take a value's key and its id.
    #[inline]
    pub(crate) fn search(
        self,
        by: &[Id],
        is_too_low: impl Fn(u64, Id) -> bool,
        is_too_high: impl Fn(u64, Id) -> bool,
    ) -> Found<'a> {
        let layout = self.index.layout;
        let within = |run: &'a Run| {
            let group = |at: usize| {
                let ids = layout.by.iter().map(|column| run.rows[at * layout.arity + column]);
                ids.cmp(by.iter().copied())
            };
            let id = |at: usize| run.rows[at * layout.arity + layout.column];
            let start = bisect(0, run.keys.len(), |at| match group(at) {
                Ordering::Equal => is_too_low(run.keys[at], id(at)),
                order => order.is_lt(),
            });
            let end = gallop(start, run.keys.len(), |at| {
                group(at).is_eq() && !is_too_high(run.keys[at], id(at))
            });
            let rows = &run.rows[start * layout.arity..end * layout.arity];
            Stretch { keys: &run.keys[start..end], rows }
        };
        Found {
            stretches: [within(&self.runs.long), within(&self.runs.short)],
            arity: layout.arity,
            is_descending: false,
            removed: &self.index.removed,
        }
    }
}

impl<'a> Found<'a> {
    /// At most this many tuples are still to come.
    pub fn most(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.keys.len()).sum()
    }

    /// The next tuple, which may have been removed.
    #[inline]
    fn next_stored(&mut self) -> Option<&'a [Id]> {
        let [long, short] = &mut self.stretches;
        if self.is_descending {
            let from = if short.keys.last() > long.keys.last() { short } else { long };
            from.keys.split_off_last()?;
            from.rows.split_off(from.rows.len() - self.arity..)
        } else {
            let is_short =
                short.keys.first().is_some_and(|key| long.keys.first().is_none_or(|it| key < it));
            let from = if is_short { short } else { long };
            from.keys.split_off_first()?;
            from.rows.split_off(..self.arity)
        }
    }
}

impl<'a> Iterator for Found<'a> {
    type Item = &'a [Id];

    #[inline]
    fn next(&mut self) -> Option<&'a [Id]> {
        let removed = self.removed;
        std::iter::from_fn(|| self.next_stored())
            .find(|&row| removed.is_empty() || !removed.contains(row))
    }
}

/// The first position from `start` to `end` at which `holds` fails. It holds of all before that.
#[inline]
fn bisect(mut start: usize, mut end: usize, holds: impl Fn(usize) -> bool) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { start = middle + 1 } else { end = middle }
    }
    start
}

/// The same, in a time that grows with the distance from `start`.
#[inline]
fn gallop(mut start: usize, end: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut stride = 1;
    while start + stride <= end && holds(start + stride - 1) {
        start += stride;
        stride *= 2;
    }
    bisect(start, end.min(start + stride - 1), holds)
}

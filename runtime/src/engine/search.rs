//! Searching a sorted index for the rows that meet some criteria.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use backfix_plan::ids::Id as _;
use backfix_plan::{Criterion, Index, ReadId, Sorting};

use super::interpret::RowMaker;
use super::sort_keys::{
    GroupNumber, exactly_keyed, measure_of, summarized_number, symbol_key, value_key,
};
use super::{Datum, Join};
use crate::storage::{Found, Id, Key, Relation};
use crate::values::Reader;

/// The work of finding both ends of a range.
const SEARCH: usize = 6;
/// The values of no key.
const NOTHING: RangeInclusive<u64> = RangeInclusive::new(1, 0);

impl<'a> Join<'a> {
    /// The rows that the sorted index at `position` among the reads has for `by` and `criteria`.
    pub fn search(
        &self,
        position: usize,
        by: &[Id],
        criteria: &[Criterion<Datum<'_>>],
    ) -> Found<'a> {
        let read = self.order.reads[ReadId::new(position)];
        let sorting = &*read.sorting();
        let maker = &RowMaker { sorting, reader: self.reader(), functors: self.functors };
        let tree = self.store.get(read.source).sorted(read.index, maker);

        let mut group = GroupNumber::new(sorting, by.iter().copied());
        let mut floor = 0;
        for criterion in criteria {
            match (criterion, &sorting.measure) {
                (Criterion::Equal(value), _) => group.add(value),
                (Criterion::Reaches(limit), Some(measure)) => floor = measure_of(measure, limit),
                _ => {}
            }
        }
        let group = group.finish();
        let values = tree.extent().and_then(|extent| narrowed(extent, sorting, criteria));
        let (low, high) = values.unwrap_or(NOTHING).into_inner();
        let keys = Key { group, value: low }..=Key { group, value: high };

        let mut found = if maker.has_ties() {
            let is_beyond =
                |side, row: &[Id]| criteria.iter().any(|it| misses(maker, row, it, side));
            tree.search(
                keys,
                |row| is_beyond(Ordering::Less, row),
                |row| is_beyond(Ordering::Greater, row),
            )
        } else {
            tree.search(keys, |_| false, |_| false)
        };
        found.floor = floor;
        found.is_distinct = matches!(criteria, [Criterion::Distinct]);
        found
    }

    /// The turns of a loop over what a [search](Self::search) has `found`.
    pub fn searched(&mut self, mut found: Found<'a>, is_descending: bool) -> Found<'a> {
        self.meter.charge(SEARCH);
        found.is_descending = is_descending;
        found
    }

    /// The bits of the summary of what a search of the index at `position` has `found`, if that is
    /// anything. Without a measure, the summary is the number of rows.
    pub fn summarize(&mut self, position: usize, found: Found<'a>) -> Option<u128> {
        self.meter.charge(SEARCH);
        let summary = found.summary()?;
        Some(match &self.order.reads[ReadId::new(position)].sorting().measure {
            Some(measure) => summarized_number(measure, summary),
            None => found.most() as u128,
        })
    }
}

/// Gives `relation` the sorted indexes that `model` has, and brings them up to date. Those that call a
/// user's function are left to their first search, as only then is it sure that its guards hold.
pub(crate) fn sort_like(relation: &Relation, model: &Relation, reader: Reader<'_>) {
    for index in model.indexes() {
        if let Index::Sorted(sorting) = index
            && !sorting.calls()
        {
            relation.sorted(index, &RowMaker { sorting: &sorting, reader, functors: &[] });
        }
    }
}

/// The part of `extent` in which the keys of the rows that meet `criteria` have their values.
#[inline]
fn narrowed(
    extent: RangeInclusive<u64>,
    sorting: &Sorting,
    criteria: &[Criterion<Datum<'_>>],
) -> Option<RangeInclusive<u64>> {
    let Some(ty) = sorting.order.as_ref().map(|order| order.ty) else { return Some(extent) };
    let (mut low, mut high) = extent.into_inner();
    for criterion in criteria {
        match criterion {
            Criterion::Bound(comparison, limit) => {
                let key = value_key(ty, limit);
                let gap =
                    u64::from(exactly_keyed(ty).is_some() && !comparison.holds(Ordering::Equal));
                if comparison.holds(Ordering::Less) {
                    high = high.min(key.checked_sub(gap)?);
                } else {
                    low = low.max(key.checked_add(gap)?);
                }
            }
            Criterion::Prefix(Datum::Symbol(prefix)) => {
                low = low.max(symbol_key(prefix, u8::MIN));
                high = high.min(symbol_key(prefix, u8::MAX));
            }
            _ => {}
        }
    }
    // A stretch that wraps around has two pieces. It helps if what is left misses one of them.
    for criterion in criteria {
        if let Criterion::Between(ends) = criterion {
            let [from, to] = ends.each_ref().map(|end| value_key(ty, end));
            if from <= to || to < low {
                low = low.max(from);
            }
            if from <= to || high < from {
                high = high.min(to);
            }
        }
    }
    Some(low..=high)
}

/// Whether the ordered value of `row` is on this `side` of all that meet `criterion`.
fn misses(
    maker: &RowMaker<'_>,
    row: &[Id],
    criterion: &Criterion<Datum<'_>>,
    side: Ordering,
) -> bool {
    match criterion {
        Criterion::Bound(comparison, limit) => {
            !comparison.holds(side) && !comparison.holds(maker.compare_to(row, limit))
        }
        Criterion::Prefix(prefix) => {
            !maker.starts_with(row, prefix) && maker.compare_to(row, prefix) == side
        }
        Criterion::Equal(_)
        | Criterion::Between(_)
        | Criterion::Reaches(_)
        | Criterion::Distinct => false,
    }
}

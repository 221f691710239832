//! Computes what a sorted index holds of a tuple.

use std::cmp::Ordering;

use backfix_plan::ids::Id as _;
use backfix_plan::{Aggregator, Expression, Operand, Sorting, Step};

use super::expressions::Evaluate;
use super::{Datum, id, matches};
use crate::engine::Functor;
use crate::engine::sort_keys::{GroupNumber, exactly_keyed, measure_of, value_key};
use crate::storage::{Format, Id, Indexer, Key, Label, Summary};
use crate::values::Reader;

/// Interprets the definition of a sorted index.
pub(in crate::engine) struct RowMaker<'a> {
    pub(in crate::engine) sorting: &'a Sorting,
    pub(in crate::engine) reader: Reader<'a>,
    pub(in crate::engine) functors: &'static [Functor],
}

/// One row, as the variables of the definition.
struct Row<'a> {
    maker: &'a RowMaker<'a>,
    ids: &'a [Id],
}

impl RowMaker<'_> {
    /// Whether rows that have the same key can differ in their ordered values.
    #[inline]
    pub(in crate::engine) fn has_ties(&self) -> bool {
        self.sorting.order.as_ref().is_some_and(|order| exactly_keyed(order.ty).is_none())
    }

    /// How the ordered value of `row` compares to `other`.
    pub(in crate::engine) fn compare_to(&self, row: &[Id], other: &Datum<'_>) -> Ordering {
        let row = self.row(row);
        row.ordered().map_or(Ordering::Equal, |own| row.compare(self.order().ty, &own, other))
    }

    /// Whether the ordered value of `row` starts with `prefix`.
    pub(in crate::engine) fn starts_with(&self, row: &[Id], prefix: &Datum<'_>) -> bool {
        matches!(
            (self.row(row).ordered(), prefix),
            (Some(Datum::Symbol(own)), Datum::Symbol(prefix)) if own.starts_with(&**prefix)
        )
    }

    fn order(&self) -> &Expression {
        self.sorting.order.as_ref().expect("only an ordered index compares rows")
    }

    fn row<'r>(&'r self, ids: &'r [Id]) -> Row<'r> {
        Row { maker: self, ids }
    }

    fn passes(&self, filter: &Step, row: &mut [Id]) -> bool {
        match filter {
            Step::Unpack { id: whole, domain, variant, fields } => {
                let (found, ids) = self.reader.composite(domain.number, id(*whole, row));
                found == *variant && matches(fields, ids, row)
            }
            &Step::Same { left, right, expected } => (id(left, row) == id(right, row)) == expected,
            Step::Test { comparison, sides } => self.row(row).test(*comparison, sides),
            _ => unreachable!("no other step is a filter"),
        }
    }
}

impl Indexer for RowMaker<'_> {
    #[inline]
    fn format(&self) -> Format {
        let Sorting { width, by, hashed, measure, .. } = self.sorting;
        let summary = measure.as_ref().map(|measure| match measure.aggregator {
            Aggregator::Sum => Summary::WrappingSum,
            _ => Summary::Greatest,
        });
        Format { width: *width, has_groups: !by.is_empty() || !hashed.is_empty(), summary }
    }

    fn label(&self, ids: &mut [Id]) -> Option<Label> {
        let Sorting { filters, by, hashed, order, measure, .. } = self.sorting;
        filters.iter().all(|filter| self.passes(filter, ids)).then_some(())?;
        let row = self.row(ids);
        let mut group = GroupNumber::new(self.sorting, by.iter().map(|place| ids[place.index()]));
        for value in hashed {
            group.add(&row.value(value)?);
        }
        let value = match order {
            Some(order) => value_key(order.ty, &row.value(order)?),
            None => 0,
        };
        let measure = match measure {
            Some(measure) => measure_of(measure, &row.value(&measure.value)?),
            None => 0,
        };
        Some(Label { key: Key { group: group.finish(), value }, measure })
    }

    #[inline]
    fn break_tie(&self, a: &[Id], b: &[Id]) -> Ordering {
        if !self.has_ties() {
            return Ordering::Equal;
        }
        self.row(b).ordered().map_or(Ordering::Equal, |other| self.compare_to(a, &other))
    }
}

impl Row<'_> {
    fn ordered(&self) -> Option<Datum<'_>> {
        self.value(self.maker.order())
    }
}

impl Evaluate for Row<'_> {
    #[inline]
    fn id_in(&self, operand: Operand) -> Id {
        id(operand, self.ids)
    }

    #[inline]
    fn reader(&self) -> Reader<'_> {
        self.maker.reader
    }

    fn functor(&self, number: usize) -> &Functor {
        &self.maker.functors[number]
    }

    fn next_count(&self) -> i64 {
        unreachable!("no index depends on the order of evaluation")
    }

    fn round(&self) -> u64 {
        unreachable!("no index depends on the order of evaluation")
    }
}

//! Searching a sorted index for the values within limits.

use std::cmp::Ordering;

use backfix_plan::ids::Id as _;
use backfix_plan::{Comparison, Index, Read, ReadId};

use super::store::Store;
use super::{Datum, Join};
use crate::storage::{Found, Id, Sorted, ValueOrder};
use crate::values::{Domain, Reader, Scalar};

/// The work of finding both ends of a range.
const SEARCH: usize = 6;

impl<'a> Join<'a> {
    /// The tuples that the sorted index at `position` among the reads has for `by`, and whose value
    /// stands in each of these comparisons to its limit.
    pub fn search(
        &self,
        position: usize,
        by: &[Id],
        limits: &[(Comparison, Datum<'_>)],
    ) -> Found<'a> {
        let read = self.order.reads[ReadId::new(position)];
        let order = DomainOrder::of(read, self.reader());
        let is_out = |key: u64, id: Id, side: Ordering| {
            limits.iter().any(|(comparison, limit)| {
                // A lower limit is one that a value below it does not meet.
                !comparison.holds(side) && !comparison.holds(order.compare_to(key, id, limit))
            })
        };
        self.store.sorted(read, self.reader()).search(
            by,
            |key, id| is_out(key, id, Ordering::Less),
            |key, id| is_out(key, id, Ordering::Greater),
        )
    }

    /// The turns of a loop over what a [search](Self::search) has `found`.
    pub fn searched(&mut self, mut found: Found<'a>, is_descending: bool) -> Found<'a> {
        self.meter.charge(SEARCH);
        found.is_descending = is_descending;
        found
    }
}

impl Store<'_> {
    /// The sorted index of `read`, built now if need be.
    pub(super) fn sorted(&self, read: Read, reader: Reader<'_>) -> Sorted<'_> {
        self.get(read.source).sorted(read.index, &DomainOrder::of(read, reader))
    }
}

/// The order of the numbers or the symbols in one domain.
struct DomainOrder<'a> {
    reader: Reader<'a>,
    domain: usize,
    /// The type of the numbers.
    scalar: Option<Scalar>,
}

impl<'a> DomainOrder<'a> {
    fn of(read: Read, reader: Reader<'a>) -> Self {
        let Index::Sorted { domain, .. } = read.index else {
            unreachable!("a table is not sorted")
        };
        let scalar = match reader.domain(domain) {
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) => Some(scalar),
            _ => None,
        };
        Self { reader, domain, scalar }
    }

    /// How the value that has `key` and `id` compares to `limit`.
    #[inline]
    fn compare_to(&self, key: u64, id: Id, limit: &Datum<'_>) -> Ordering {
        match (self.scalar, limit) {
            (Some(scalar), &Datum::Number(bits)) if scalar.bits() <= u64::BITS => {
                key.cmp(&number_key(scalar, bits))
            }
            (Some(scalar), &Datum::Number(bits)) => {
                let low_half = || (self.reader.bits(self.domain, id) as u64).cmp(&(bits as u64));
                key.cmp(&number_key(scalar, bits)).then_with(low_half)
            }
            (None, Datum::Symbol(text)) => key
                .cmp(&symbol_key(text))
                .then_with(|| self.reader.symbol(self.domain, id).cmp(text)),
            _ => unreachable!("a limit has the type of its column"),
        }
    }
}

impl ValueOrder for DomainOrder<'_> {
    fn key(&self, id: Id) -> u64 {
        match self.scalar {
            Some(scalar) => number_key(scalar, self.reader.bits(self.domain, id)),
            None => symbol_key(self.reader.symbol(self.domain, id)),
        }
    }

    fn break_tie(&self, a: Id, b: Id) -> Ordering {
        if a == b { Ordering::Equal } else { self.reader.compare(self.domain, a, b) }
    }
}

/// The first 64 bits of a number, changed so that they are in its order as an unsigned integer.
#[inline]
fn number_key(scalar: Scalar, bits: u128) -> u64 {
    const SIGN: u64 = 1 << 63;
    let first = match scalar.bits() {
        width @ ..=u64::BITS => (bits as u64) << (u64::BITS - width),
        _ => (bits >> u64::BITS) as u64,
    };
    match scalar {
        Scalar::F32 | Scalar::F64 if first & SIGN != 0 => !first,
        _ if scalar.is_signed() || matches!(scalar, Scalar::F32 | Scalar::F64) => first ^ SIGN,
        _ => first,
    }
}

/// The first eight bytes of `text`.
fn symbol_key(text: &str) -> u64 {
    let mut bytes = [0; 8];
    bytes.iter_mut().zip(text.bytes()).for_each(|(to, from)| *to = from);
    u64::from_be_bytes(bytes)
}

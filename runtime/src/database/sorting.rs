//! Tuples in the order of their values, so that files do not depend on ids or on threads.

use std::cmp::Ordering;

use crate::storage::{Id, Relation, Set};
use crate::values::{Field, Reader};

/// Calls `visit` on each tuple of `relation`, in ascending order.
pub(crate) fn for_each_sorted(
    relation: &Relation,
    columns: &[Field],
    reader: Reader<'_>,
    visit: &mut dyn FnMut(&[Id]),
) {
    let Some(last) = columns.len().checked_sub(1) else {
        return (0..relation.len()).for_each(|_| visit(&[0]));
    };
    let orders: Vec<_> = columns
        .iter()
        .map(|column| Collation::new(reader, column.domain, relation.len()))
        .collect();
    let table = relation.table_once(last);
    let (mut keys, mut sets) = (Vec::new(), Vec::<Set<'_>>::new());
    table.for_each(|key, set| {
        keys.extend_from_slice(key);
        sets.push(set);
    });
    let key = |row: usize| &keys[row * last..][..last];
    let mut rows: Vec<usize> = (0..sets.len()).collect();
    rows.sort_unstable_by(|&a, &b| {
        let mut columns = orders.iter().zip(key(a).iter().zip(key(b)));
        columns
            .find(|(_, (a, b))| a != b)
            .map_or(Ordering::Equal, |(order, (&a, &b))| order.compare(a, b))
    });

    let (mut ids, mut tuple) = (Vec::new(), vec![0; columns.len()]);
    for row in rows {
        ids.clear();
        sets[row].append_to(&mut ids);
        ids.sort_unstable_by(|&a, &b| orders[last].compare(a, b));
        tuple[..last].copy_from_slice(key(row));
        for &id in &ids {
            tuple[last] = id;
            visit(&tuple);
        }
    }
}

/// The order of one domain's ids.
struct Collation<'a> {
    reader: Reader<'a>,
    domain: usize,
    /// Each id's place in that order; empty if there are too few comparisons to repay it.
    ranks: Vec<Id>,
}

impl<'a> Collation<'a> {
    fn new(reader: Reader<'a>, domain: usize, tuples: usize) -> Self {
        let len = reader.len(domain).filter(|&len| len <= 2 * tuples).unwrap_or(0);
        let mut sorted: Vec<Id> = (0..len as Id).collect();
        sorted.sort_unstable_by(|&a, &b| reader.compare(domain, a, b));
        let mut ranks = vec![0; len];
        sorted.into_iter().zip(0..).for_each(|(id, rank)| ranks[id as usize] = rank);
        Self { reader, domain, ranks }
    }

    #[inline]
    fn compare(&self, a: Id, b: Id) -> Ordering {
        match (self.ranks.get(a as usize), self.ranks.get(b as usize)) {
            (Some(a), Some(b)) => a.cmp(b),
            _ => self.reader.compare(self.domain, a, b),
        }
    }
}

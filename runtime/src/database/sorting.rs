//! Tuples in the order of their values, so that files do not depend on ids or on threads.
//!
//! Comparing values means looking into dictionaries, which is slow for symbols. So the distinct
//! values of each column are sorted once, and the tuples are then sorted by their ranks, by counting.

use crate::storage::{Id, Numbering, Relation, Set};
use crate::values::{Domain, Field, Reader};

/// The values of so many tuples are loaded at once, for the visitor to read.
const PREFETCHED: usize = 32;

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
    let table = relation.table_once(last);
    let mut keys = Vec::with_capacity(table.key_count() * last);
    let mut sets = Vec::<Set<'_>>::with_capacity(table.key_count());
    table.for_each(|key, set| {
        keys.extend_from_slice(key);
        sets.push(set);
    });

    let mut rows = Vec::from_iter(0..sets.len() as u32);
    for (position, column) in columns[..last].iter().enumerate().rev() {
        let ids = keys.iter().copied().skip(position).step_by(last);
        let collation = Collation::new(reader, column.domain, ids.clone());
        let ranks = Vec::from_iter(ids.map(|id| collation.rank(id)));
        rows = sort_by_counting(&rows, &ranks, collation.sorted.len());
    }

    let collation =
        Collation::new(reader, columns[last].domain, sets.iter().flat_map(|set| set.iter()));
    let mut ranks = Vec::new();
    let mut tuple = vec![0; columns.len()];
    for row in rows.into_iter().map(|row| row as usize) {
        ranks.clear();
        sets[row].for_each(|id| ranks.push(collation.rank(id)));
        ranks.sort_unstable();
        tuple[..last].copy_from_slice(&keys[row * last..][..last]);
        ranks.iter_mut().for_each(|rank| *rank = collation.sorted[*rank as usize]);
        for ids in ranks.chunks(PREFETCHED) {
            reader.prefetch(columns[last].domain, ids);
            for &id in ids {
                tuple[last] = id;
                visit(&tuple);
            }
        }
    }
}

/// `rows` by their `ranks`, which are below `limit`, and otherwise in the order that they had.
fn sort_by_counting(rows: &[u32], ranks: &[u32], limit: usize) -> Vec<u32> {
    let mut starts = vec![0; limit + 1];
    ranks.iter().for_each(|&rank| starts[rank as usize + 1] += 1);
    (1..limit).for_each(|rank| starts[rank] += starts[rank - 1]);
    let mut sorted = vec![0; rows.len()];
    for &row in rows {
        let start = &mut starts[ranks[row as usize] as usize];
        sorted[*start] = row;
        *start += 1;
    }
    sorted
}

/// The order of the ids in one column.
struct Collation {
    distinct: Numbering,
    /// The rank of each, by its number.
    ranks: Vec<u32>,
    /// The id of each rank.
    sorted: Vec<Id>,
}

impl Collation {
    fn new(reader: Reader<'_>, domain: usize, ids: impl Iterator<Item = Id>) -> Self {
        let mut distinct = Numbering::new(1);
        ids.for_each(|id| _ = distinct.number(&[id]));
        let mut sorted = distinct.rows().to_vec();
        // Near ids have their values near each other in memory.
        sorted.sort_unstable();
        match reader.domain(domain) {
            Domain::Symbols(_) => {
                sort_symbols(&mut sorted, |id| reader.symbol(domain, id).as_bytes())
            }
            _ => sorted.sort_by(|&a, &b| reader.compare(domain, a, b)),
        }
        let mut collation = Self { ranks: vec![0; sorted.len()], distinct, sorted };
        for rank in 0..collation.sorted.len() {
            let number = collation.number(collation.sorted[rank]);
            collation.ranks[number] = rank as u32;
        }
        collation
    }

    #[inline]
    fn rank(&self, id: Id) -> u32 {
        self.ranks[self.number(id)]
    }

    #[inline]
    fn number(&self, id: Id) -> usize {
        self.distinct.find(&[id]).expect("the column has this id")
    }
}

/// Sorts `ids` by their `text`, which differs for all of them.
///
/// The symbols of program analyses share long prefixes, which comparisons would read again and again.
/// This is a radix sort from the front: it sorts by the next 16 bytes, and then each run that agrees
/// in those by the bytes after them.
fn sort_symbols<'a>(ids: &mut [Id], text: impl Fn(Id) -> &'a [u8]) {
    const DIGIT: usize = size_of::<u128>();
    /// A symbol, with those of its bytes that have not been sorted by.
    struct Entry<'a> {
        digit: u128,
        rest: &'a [u8],
        id: Id,
    }
    let mut entries = Vec::from_iter(ids.iter().map(|&id| Entry { digit: 0, rest: text(id), id }));
    let mut unsorted = Vec::from_iter(Some(0..entries.len()));
    while let Some(range) = unsorted.pop() {
        let run = &mut entries[range.clone()];
        if run.len() <= 8 {
            run.sort_unstable_by_key(|entry| entry.rest);
            continue;
        }
        for entry in run.iter_mut() {
            let mut bytes = [0; DIGIT];
            let len = entry.rest.len().min(DIGIT);
            bytes[..len].copy_from_slice(&entry.rest[..len]);
            entry.digit = u128::from_be_bytes(bytes);
        }
        // A symbol that ends here goes before one that goes on with zeros.
        let key = |entry: &Entry<'_>| (entry.digit, entry.rest.len().min(DIGIT));
        run.sort_unstable_by_key(key);
        let mut start = range.start;
        for agreeing in run.chunk_by_mut(|a, b| key(a) == key(b)) {
            if agreeing.len() > 1 {
                agreeing.iter_mut().for_each(|entry| entry.rest = &entry.rest[DIGIT..]);
                unsorted.push(start..start + agreeing.len());
            }
            start += agreeing.len();
        }
    }
    ids.iter_mut().zip(entries).for_each(|(id, entry)| *id = entry.id);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn symbols_with_long_common_prefixes_and_zeros_are_sorted_by_their_bytes() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let pieces: [&[u8]; 4] = [b"\0", b"a", b"java.lang.String", b"\xff\0\0\0\0\0\0\0"];
        let mut symbol =
            |_| (0..rng.usize(..7)).flat_map(|_| pieces[rng.usize(..4)]).copied().collect();
        let sorted = Vec::from_iter(BTreeSet::<Vec<u8>>::from_iter((0..3000).map(&mut symbol)));
        let mut ids = Vec::from_iter((0..sorted.len() as u32).rev());
        super::sort_symbols(&mut ids, |id| &sorted[id as usize]);
        assert!(ids.is_sorted());
    }
}

use std::collections::BTreeSet;

use fastrand::Rng;

use super::symbols::sort_symbols;
use super::{SortedRows, WINDOWS};
use crate::files::tests::{
    BYTE, DOMAINS, DOUBLE, FLAG, FLOAT, HUGE, KEY, NUMBER, SYMBOL, UNSIGNED, random_id,
};
use crate::storage::{Id, Relation, Shape};
use crate::threads::with_threads;
use crate::values::{Dictionaries, Field, Reader};

/// What sorting a relation in windows of about `smallest_window` tuples gives.
struct Sorted {
    rows: Vec<Id>,
    largest_window: usize,
}

fn sorted(
    relation: &Relation,
    columns: &[Field],
    reader: Reader<'_>,
    smallest_window: usize,
) -> Sorted {
    let mut source = SortedRows { smallest_window, ..SortedRows::new(relation, columns, reader) };
    let mut sorted = Sorted { rows: Vec::new(), largest_window: 0 };
    let mut block = Vec::new();
    while source.take(7, &mut block) {
        sorted.rows.extend(&block);
        sorted.largest_window = sorted.largest_window.max(source.window.len());
    }
    sorted
}

#[test]
fn tuples_come_in_the_order_of_their_values_in_any_layout() {
    let fields = [NUMBER, NUMBER, KEY, SYMBOL, FLOAT, BYTE, HUGE, DOUBLE, FLAG, UNSIGNED];
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut dictionaries = Dictionaries::new(DOMAINS);
        let arity = rng.usize(1..6);
        let columns = Vec::from_iter((0..arity).map(|_| fields[rng.usize(..fields.len())]));
        let tuples = if seed % 50 == 0 { 20_000 } else { rng.usize(..400) };
        let pools = Vec::from_iter(columns.iter().map(|&column| {
            let size = [1, 3, 30, tuples + 1][rng.usize(..4)];
            Vec::from_iter((0..size).map(|_| random_id(rng, column, &mut dictionaries)))
        }));
        let mut row = || Vec::from_iter(pools.iter().map(|pool| pool[rng.usize(..pool.len())]));
        let mut rows = Vec::from_iter(BTreeSet::from_iter((0..tuples).map(|_| row())));
        let mut relation = Relation::new(Shape { arity, set_column: rng.usize(..arity) });
        relation.extend(rows.concat());
        rows.retain(|row| rng.u8(..9) > 0 || !relation.remove(row));

        let reader = Reader::new(&dictionaries, None);
        rows.sort_by(|a, b| {
            let mut orders = (0..arity).map(|at| reader.compare(columns[at].domain, a[at], b[at]));
            orders.find(|order| order.is_ne()).expect("the rows differ")
        });
        let window = [1, 20, 1 << 16][rng.usize(..3)];
        let found =
            with_threads(Some(rng.usize(1..4)), || sorted(&relation, &columns, reader, window));
        assert!(found.rows == rows.concat(), "seed {seed}");
    }
}

#[test]
fn a_dense_relation_is_sorted_in_small_windows_despite_an_outlier() {
    let dictionaries = Dictionaries::new(DOMAINS);
    let square = (0..300).flat_map(|x| (0..100).flat_map(move |y| [x, y]));
    let rows = Vec::from_iter([i32::MIN as Id, 0].into_iter().chain(square));
    let mut relation = Relation::new(Shape { arity: 2, set_column: 0 });
    relation.extend(rows.clone());
    let found = sorted(&relation, &[NUMBER; 2], Reader::new(&dictionaries, None), 1);
    assert!(found.rows == rows);
    assert!(found.largest_window <= 2 * relation.len() / WINDOWS);
}

#[test]
fn symbols_with_long_common_prefixes_and_zeros_are_sorted_by_their_bytes() {
    let rng = &mut Rng::with_seed(1);
    let pieces: [&[u8]; 4] = [b"\0", b"a", b"java.lang.String", b"\xff\0\0\0\0\0\0\0"];
    let symbol = |_| (0..rng.usize(..12)).flat_map(|_| pieces[rng.usize(..4)]).copied().collect();
    let ladder = (0..2000).map(|length| vec![b'b'; length]);
    let sorted = Vec::from_iter(BTreeSet::from_iter((0..20_000).map(symbol).chain(ladder)));
    for threads in [1, 3] {
        let mut ids = Vec::from_iter((0..sorted.len() as Id).rev());
        with_threads(Some(threads), || sort_symbols(&mut ids, &|id| &sorted[id as usize][..]));
        assert!(ids.is_sorted());
    }
}

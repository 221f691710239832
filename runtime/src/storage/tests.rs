//! Storage against the standard library's sets, on seeded data of every density.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::growing::GrowingSet;
use backfix_plan::{Columns, Index};

use super::{Buffer, Id, Numbering, Relation, Set, Shape, Share, Table, Union};
use crate::threads::with_threads;

/// Draws ids from a stretch that may be narrow or wide, and may wrap around the largest id.
struct Spread {
    start: Id,
    width: Id,
}

impl Spread {
    fn new(rng: &mut Rng) -> Self {
        let start = rng.choice([0, 0, 1000, (1 << 25) - 70, Id::MAX - 100]).unwrap();
        Self { start, width: rng.choice([3, 70, 700, 50_000, Id::MAX]).unwrap() }
    }

    fn draw(&self, rng: &mut Rng) -> Id {
        self.start.wrapping_add(rng.u32(..self.width))
    }

    /// A set grown in steps of random size, so that it ends up in any of its forms.
    fn grow(&self, rng: &mut Rng) -> (GrowingSet, BTreeSet<Id>) {
        let (mut set, mut model) = (GrowingSet::default(), BTreeSet::new());
        for _ in 0..rng.usize(..5) {
            let len = rng.choice([1, 1, 5, 40, 300]).unwrap();
            let step: BTreeSet<Id> = (0..len).map(|_| self.draw(rng)).collect();
            set.unite(Set::Sorted(&Vec::from_iter(step.iter().copied())));
            model.extend(step);
            let gone = self.draw(rng);
            assert_eq!(set.remove(gone), model.remove(&gone));
        }
        (set, model)
    }
}

#[track_caller]
fn assert_holds(set: Set<'_>, expected: impl IntoIterator<Item = Id>) {
    let expected = Vec::from_iter(expected);
    let mut ids = Vec::new();
    set.append_to(&mut ids);
    assert_eq!(ids, expected);
    assert_eq!((set.len(), set.iter().count()), (ids.len(), ids.len()));
    assert!(expected.iter().all(|&id| set.contains(id)));
    assert_eq!(
        set.iter().nth(ids.len() / 2),
        Vec::from_iter(set.iter()).get(ids.len() / 2).copied()
    );
}

#[test]
fn set_operations_agree_with_the_standard_library() {
    let (mut buffer, mut union) = (Buffer::default(), Union::default());
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let spread = Spread::new(rng);
        let (mut grown, left) = spread.grow(rng);
        let (other, right) = if rng.bool() { spread.grow(rng) } else { Spread::new(rng).grow(rng) };
        let (a, b) = (grown.as_set(), other.as_set());
        assert_holds(buffer.intersect(a, b), &left & &right);
        assert_holds(buffer.subtract(a, b), &left - &right);

        let (low, high) = (spread.draw(rng).cast_signed(), spread.draw(rng).cast_signed());
        let between = left.iter().copied().filter(|id| (low..=high).contains(&id.cast_signed()));
        assert_holds(buffer.between(a, low.into(), high.into()), between);

        union.clear();
        union.add_all(a);
        union.add_all(b);
        assert_holds(union.without(b, &mut buffer), &left - &right);
        assert_holds(union.as_set(), &left | &right);

        let shares = (0..3).map(|worker| Share { worker, workers: 3 });
        let mut dealt = Vec::from_iter(shares.flat_map(|share| share.parts(a)).flat_map(Set::iter));
        dealt.sort_unstable();
        assert_eq!(dealt, Vec::from_iter(left.iter().copied()));

        if !b.is_empty() {
            grown.unite(b);
            assert_holds(grown.as_set(), &left | &right);
        }
    }
}

fn tuples_of(table: &Table, set_column: usize) -> BTreeSet<Vec<Id>> {
    let (mut tuples, mut all) = (table.tuples(set_column), BTreeSet::new());
    while let Some(tuple) = tuples.next() {
        assert!(all.insert(tuple.to_vec()));
    }
    assert_eq!(table.len(), all.len());
    all
}

#[test]
fn every_index_follows_inserts_bulk_loads_and_removals() {
    let shapes = [(1, 0), (2, 0), (3, 1)].map(|(arity, set_column)| Shape { arity, set_column });
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let shape = shapes[seed as usize % 3];
        let spreads = Vec::from_iter((0..shape.arity).map(|_| Spread::new(rng)));
        let (mut relation, mut model) = (Relation::new(shape), BTreeSet::<Vec<Id>>::new());
        for _ in 0..6 {
            let len = rng.choice([3, 100, 1500]).unwrap();
            let rows = Vec::from_iter(
                (0..len).map(|_| Vec::from_iter(spreads.iter().map(|spread| spread.draw(rng)))),
            );
            match rng.u8(..3) {
                0 => {
                    relation.extend(rows.concat());
                    model.extend(rows);
                }
                1 => rows
                    .into_iter()
                    .for_each(|row| assert_eq!(relation.insert(&row), model.insert(row))),
                _ => model.retain(|row| rng.u8(..8) == 0 || !relation.remove(row)),
            }
            for column in 0..shape.arity {
                assert_eq!(tuples_of(relation.table(Index::Table(column)), column), model);
            }
            if let (Some(row), 3) = (model.first(), shape.arity) {
                let slots = relation
                    .table(Index::Secondary { set_column: 2, by: Columns::of(1) })
                    .get(&row[1..2]);
                let rows = relation.table(Index::Table(2)).rows_at::<2>(slots);
                let expected = model.iter().filter(|other| other[1] == row[1]).count();
                assert_eq!(rows.map(|(_, set)| set.len()).sum::<usize>(), expected);
                for by in [Columns::of(1), Columns::from_iter([1, 2])] {
                    let index = relation.table(Index::Secondary { set_column: 1, by });
                    let mut found = BTreeSet::new();
                    index.for_each(|ids, slots| {
                        for ([first, last], _) in relation.main().rows_at(slots) {
                            assert!(ids.get(1).is_none_or(|&id| id == last));
                            found.insert(vec![first, ids[0], last]);
                        }
                    });
                    assert_eq!((index.len(), &found), (model.len(), &model));
                }
            }
        }
    }
}

#[test]
fn a_bulk_load_is_the_same_on_several_threads() {
    for keys in [1, 3, 5000] {
        let rng = &mut Rng::with_seed(keys.into());
        let rows = Vec::from_iter((0..70_000).map(|_| vec![rng.u32(..keys), rng.u32(..800)]));
        let table = with_threads(Some(3), || Table::from_rows(rows.concat(), 2, 1));
        assert_eq!(tuples_of(&table, 1), BTreeSet::from_iter(rows));
    }
}

#[test]
fn tables_are_merged_in_parts_as_they_are_one_by_one() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let width = seed as usize % 4;
        let spreads = Vec::from_iter((0..=width).map(|_| Spread::new(rng)));
        let mut table = Table::new(width);
        let mut model = BTreeSet::new();
        for _ in 0..5 {
            let len = rng.choice([2, 100, 1000, if seed < 8 { 30_000 } else { 0 }]).unwrap();
            let row = |_| Vec::from_iter(spreads.iter().map(|spread| spread.draw(rng)));
            let rows = Vec::from_iter((0..len).map(row));
            let added = Table::from_rows(rows.concat(), width + 1, width);
            with_threads(Some(3), || table.absorb_in_parts(&added, 1 + seed as usize % 5));
            model.extend(rows);
            assert_eq!(tuples_of(&table, width), model);
            assert!(model.iter().all(|row| table.get(&row[..width]).contains(row[width])));
            let keys = BTreeSet::from_iter(model.iter().map(|row| &row[..width]));
            assert_eq!(table.key_count(), keys.len());
        }
    }
}

#[test]
fn a_few_large_keys_take_few_slots() {
    let rows = Vec::from_iter((0..9000).flat_map(|id| [50_000 + id % 3, id]));
    let table = Table::from_rows(rows, 2, 1);
    assert_eq!((table.slots(), table.get(&[50_001]).len()), (3, 3000));
}

#[test]
fn a_sample_tells_a_key_from_a_category() {
    let mut relation = Relation::new(Shape { arity: 2, set_column: 0 });
    relation.extend((0..20_000).flat_map(|id| [id, id % 10]).collect());
    let [key, category] = [0, 1].map(|column| relation.sample().distribution(Columns::of(column)));
    assert!(key.distinct > 19_000.0 && key.fan_out < 1.1);
    assert!(category.distinct == 10.0 && (1800.0..2200.0).contains(&category.fan_out));
    assert!((0.05..0.15).contains(&relation.sample().frequency(1, 3)));
}

#[test]
fn rows_keep_their_numbers_as_anchors_come_and_go() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (mut numbering, mut model) = (Numbering::new(2), std::collections::HashMap::new());
        for _ in 0..5 {
            let (spreads, counts) = ([Spread::new(rng), Spread::new(rng)], rng.bool());
            numbering.reserve(rng.usize(..500));
            for _ in 0..rng.usize(..800) {
                let mut row = spreads.each_ref().map(|spread| spread.draw(rng));
                row[seed as usize % 2] = if counts { model.len() as Id * 7 / 8 } else { row[0] };
                assert_eq!(numbering.find(&row), model.get(&row).copied());
                let next = model.len();
                assert_eq!(numbering.number(&row), *model.entry(row).or_insert(next));
            }
            assert!(model.iter().all(|(row, &number)| numbering.find(row) == Some(number)));
        }
    }
}

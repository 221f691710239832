//! A sorted index against a list that is filtered and sorted, while its relation changes.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use backfix_plan::{Index, Sorting};
use fastrand::Rng;

use super::{Format, Indexer, Key, Label, Summary};
use crate::storage::{Id, Relation, Shape};

/// Indexes tuples of a group, a value and a measure. It leaves out every seventh value, gives four
/// values one key, and adds an id to each row.
struct Sample(Summary);

impl Indexer for Sample {
    fn format(&self) -> Format {
        Format { width: 4, has_groups: true, summary: Some(self.0) }
    }

    fn label(&self, row: &mut [Id]) -> Option<Label> {
        row[3] = !row[1];
        let label = Label { key: key(row[0], row[1]), measure: row[2].into() };
        (!row[1].is_multiple_of(7)).then_some(label)
    }

    fn break_tie(&self, a: &[Id], b: &[Id]) -> Ordering {
        b[3].cmp(&a[3])
    }
}

fn key(group: Id, value: Id) -> Key {
    Key { group: group.into(), value: (value / 4).into() }
}

#[test]
fn searches_and_summaries_follow_inserts_and_removals() {
    let index = Index::Sorted(Sorting::default().intern());
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let indexer = &Sample(if seed % 2 == 0 { Summary::Greatest } else { Summary::WrappingSum });
        let values = rng.choice([10, 300]).unwrap();
        let mut relation = Relation::new(Shape { arity: 3, set_column: 1 });
        let mut model = BTreeSet::<[Id; 3]>::new();
        for _ in 0..60 {
            let removes = rng.u8(..5);
            for _ in 0..rng.choice([1, 1, 5, 40, 150]).unwrap() {
                let tuple = [rng.u32(..3), rng.u32(..values), rng.u32(..30)];
                match model.range(tuple..).next().copied() {
                    Some(old) if rng.u8(..4) < removes => {
                        assert!(relation.remove(&old) && model.remove(&old));
                    }
                    _ => assert_eq!(relation.insert(&tuple), model.insert(tuple)),
                }
            }

            let group = rng.u32(..4);
            let [low, high] = [rng.u32(..values / 2), rng.u32(..values)];
            let tree = relation.sorted(index, indexer);
            let keys = key(group, low)..=key(group, high);
            let mut found = tree.search(keys, |row| row[1] < low, |row| row[1] > high);
            let mut expected = Vec::from_iter(model.iter().filter(|tuple| {
                tuple[0] == group && (low..=high).contains(&tuple[1]) && tuple[1] % 7 != 0
            }));
            let measures = expected.iter().map(|tuple| u64::from(tuple[2]));
            assert_eq!(found.most(), expected.len(), "seed {seed}");
            if indexer.0 == Summary::Greatest {
                assert_eq!(found.summary(), measures.max(), "seed {seed}");
                found.floor = rng.u64(..31);
                expected.retain(|tuple| u64::from(tuple[2]) >= found.floor);
            } else {
                assert_eq!(found.summary(), measures.reduce(|a, b| a + b), "seed {seed}");
            }
            found.is_descending = rng.bool();
            if found.is_descending {
                expected.reverse();
            }
            assert_eq!(Vec::from_iter(found.map(|row| &row[..3])), expected, "seed {seed}");
        }
    }
}

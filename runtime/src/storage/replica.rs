//! A copy of a relation, with other ids, that is made a few tuples at a time.
//!
//! The original may change in between, if the replica is told how. So the replica always has some of
//! the original's tuples and no others, and it is complete when it has as many. That is why the cursor
//! need not survive a change: if tuples have moved behind it, another pass finds them.

use std::collections::HashMap;

use super::arena::Head;
use super::{Id, Relation, Set, Shape, Table, with_tuple};

/// A set of this many ids is worth looking at as a whole, in case it has been copied already.
const LARGE: usize = 64;

/// Replaces the ids in some tuples, which are laid end to end. Distinct ids stay distinct.
type Translate<'a> = &'a mut dyn FnMut(&mut [Id]);

/// The copy so far.
#[derive(Clone)]
pub(crate) struct Replica {
    relation: Relation,
    /// The next slot of the original's main table.
    slot: usize,
    /// How many ids of its set have been copied.
    offset: usize,
    /// The first slot in which each large set was met. Others that share it can share its copy.
    first_slots: HashMap<Head, usize>,
}

/// What became of the current pass over the original.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    /// It goes on, or has copied all.
    OnCourse,
    /// It has ended with tuples missing, and another begins.
    Repeated,
}

impl Replica {
    pub(crate) fn new(shape: Shape) -> Self {
        Self { relation: Relation::new(shape), slot: 0, offset: 0, first_slots: HashMap::new() }
    }

    pub(crate) fn is_complete(&self, original: &Relation) -> bool {
        self.relation.len() == original.len()
    }

    pub(crate) fn relation(&self) -> &Relation {
        &self.relation
    }

    pub(crate) fn into_relation(self) -> Relation {
        self.relation
    }

    /// Follows a change to the original. The tuples are translated, and laid end to end.
    pub(crate) fn change(&mut self, removed: &[Id], inserted: Vec<Id>) {
        removed.chunks(self.relation.shape().arity).for_each(|it| _ = self.relation.remove(it));
        self.relation.extend(inserted);
    }

    /// Copies more of `original`, and takes one from `budget` for each slot and each tuple.
    pub(crate) fn copy(
        &mut self,
        original: &Relation,
        budget: &mut usize,
        translate: Translate<'_>,
    ) -> Pass {
        let table = original.main();
        let column = original.shape().set_column;
        let mut rows = Vec::new();
        while *budget > 0 && self.slot < table.slots() && !self.is_complete(original) {
            *budget -= 1;
            let set = table.sets.get(self.slot);
            if self.offset == 0 && set.len() >= LARGE {
                self.add(&mut rows, translate);
                self.offset = if self.has_whole_set(table, translate) { set.len() } else { 0 };
            }
            let own = &mut [0];
            let key = table.key_at(self.slot, own);
            for id in set.iter().skip(self.offset).take(*budget + 1) {
                with_tuple(key, id, column, |tuple| rows.extend_from_slice(tuple));
                self.offset += 1;
                *budget = budget.saturating_sub(1);
            }
            if self.offset >= set.len() {
                self.slot += 1;
                self.offset = 0;
            }
        }
        self.add(&mut rows, translate);
        // Secondary indexes and other tables grow with the replica, instead of being built at the end.
        self.relation.index_like(original);
        if self.slot < table.slots() || self.is_complete(original) {
            return Pass::OnCourse;
        }
        self.slot = 0;
        self.offset = 0;
        Pass::Repeated
    }

    /// Moves `rows` of the original into the replica.
    fn add(&mut self, rows: &mut Vec<Id>, translate: Translate<'_>) {
        translate(rows);
        self.relation.extend(std::mem::take(rows));
    }

    /// Whether the set in the current slot of `table` has been copied, or can share an earlier copy.
    fn has_whole_set(&mut self, table: &Table, translate: Translate<'_>) -> bool {
        let head = table.sets.head(self.slot);
        let first = *self.first_slots.entry(head).or_insert(self.slot);
        let key = self.translated_key(table, self.slot, translate);
        let is_copied = |it: &Relation, key: &[Id]| it.main().get(key).len() == head.len();
        if is_copied(&self.relation, &key) {
            return true;
        }
        // The table may have changed since that slot was met.
        if first < table.slots() && table.sets.head(first) == head {
            let source = self.translated_key(table, first, translate);
            if is_copied(&self.relation, &source) {
                return self.relation.share_set(&key, &source);
            }
        }
        self.first_slots.insert(head, self.slot);
        false
    }

    /// The replica's key for `slot` of `table`, which has ids.
    fn translated_key(&self, table: &Table, slot: usize, translate: Translate<'_>) -> Vec<Id> {
        let column = self.relation.shape().set_column;
        let mut tuple = table.key_at(slot, &mut [0]).to_vec();
        tuple.splice(column..column, table.sets.get(slot).iter().next());
        translate(&mut tuple);
        tuple.remove(column);
        tuple
    }
}

impl Table {
    /// Makes `key` share the set of `source`, which has all its ids and maybe more.
    pub(super) fn share_set(&mut self, key: &[Id], source: &[Id]) {
        // Adding a key may renumber the slots, so that comes first.
        let slot = self.slot(key);
        let source = self.slot(source);
        if self.sets.head(source).info >= Head::GROWING {
            let mut ids = Vec::new();
            self.sets.get(source).append_to(&mut ids);
            self.sets.put(source, Set::Sorted(&ids));
        }
        let before = self.sets.get(slot).len();
        self.sets.put(slot, Set::EMPTY);
        self.sets.share(slot, source);
        self.len += self.sets.get(slot).len() - before;
        self.occupied += usize::from(before == 0);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use backfix_plan::Index;
    use fastrand::Rng;

    use super::*;

    fn mirror(rows: &mut [Id]) {
        rows.iter_mut().for_each(|id| *id = 10_000 - *id);
    }

    fn tuples(relation: &Relation) -> BTreeSet<Vec<Id>> {
        relation.rows().chunks(relation.shape().arity).map(<[Id]>::to_vec).collect()
    }

    #[test]
    fn a_replica_catches_up_with_a_changing_original_and_has_its_indexes() {
        for seed in 0..30 {
            let rng = &mut Rng::with_seed(seed);
            let arity = rng.usize(1..4);
            let shape = Shape { arity, set_column: rng.usize(..arity) };
            let bounds = [(); 3].map(|()| rng.choice([3, 200, 9000]).unwrap());
            let tuple =
                |rng: &mut Rng| Vec::from_iter(bounds[..arity].iter().map(|&it| rng.u32(..it)));
            let mut original = Relation::new(shape);
            original.extend((0..1000).flat_map(|_| tuple(rng)).collect());
            original.table(Index::Table(0));

            let mut replica = Replica::new(shape);
            let mut steps = 0;
            while !replica.is_complete(&original) {
                let mut removed = rng.choice(tuples(&original)).unwrap();
                let mut inserted = tuple(rng);
                original.remove(&removed);
                original.insert(&inserted);
                mirror(&mut removed);
                mirror(&mut inserted);
                replica.change(&removed, inserted);
                replica.copy(&original, &mut 200, &mut mirror);
                steps += 1;
            }
            assert!(steps < 200, "{steps} steps for seed {seed}");
            let copy = replica.into_relation();
            assert!(copy.has(Index::Table(0)));
            let mut expected = Vec::from_iter(tuples(&original));
            expected.iter_mut().for_each(|tuple| mirror(tuple));
            assert_eq!(tuples(&copy), BTreeSet::from_iter(expected));
        }
    }

    #[test]
    fn a_shared_set_is_copied_once() {
        let shape = Shape { arity: 2, set_column: 1 };
        let class = Vec::from_iter((0..500).map(|id| 3 * id));
        let mut original = Relation::new(shape);
        original.symmetric_table().assign_shared(&[], &class, Set::Sorted(&class));

        let mut replica = Replica::new(shape);
        for _ in 0..30 {
            replica.copy(&original, &mut 100, &mut mirror);
        }
        assert!(replica.is_complete(&original));
        let copy = replica.into_relation();
        assert!(copy.is_symmetric() && copy.contains(&[10_000, 9997]) && !copy.contains(&[0, 3]));
    }
}

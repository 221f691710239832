//! `choice-domain`: of the tuples that agree on some columns, the first one stays.
//!
//! The candidates of a round are tried in the order of their ids, so the choice does not depend on
//! threads. That need not take a look at each: once a tuple is admitted or refused for columns that it
//! shares with the rest of its set, so are they all.

use std::borrow::Cow;

use crate::storage::{Id, Numbering, Shape, Share, Table};

/// The values that each choice domain of one relation has seen.
#[derive(Default)]
pub(super) struct Choices {
    seen: Vec<Numbering>,
    /// Room for what a tuple has in one domain.
    key: Vec<Id>,
}

impl Choices {
    /// Those `candidates` that agree with no earlier tuple on any of `domains`.
    pub(super) fn admit(
        &mut self,
        candidates: &Table,
        shape: Shape,
        domains: &[Vec<usize>],
    ) -> Table {
        if self.seen.is_empty() {
            self.seen = domains.iter().map(|columns| Numbering::new(columns.len())).collect();
        }
        let last = shape.arity - 1;
        let candidates = by_last_column(candidates, shape, domains);
        let mut slots = Vec::from_iter(candidates.slots_in(Share::ALL).map(|(slot, _)| slot));
        slots.sort_unstable_by(|&a, &b| {
            candidates.key_at(a, &mut [0]).cmp(candidates.key_at(b, &mut [0]))
        });

        let mut admitted = Vec::new();
        let mut tuple = vec![0; shape.arity];
        let mut ids = Vec::new();
        for slot in slots {
            tuple[..last].copy_from_slice(candidates.key_at(slot, &mut [0]));
            ids.clear();
            candidates.at(slot).inspect(|set| set.open().append_to(&mut ids));
            for &id in &ids {
                tuple[last] = id;
                match self.taken(&tuple, domains) {
                    None => {
                        self.take(&tuple, domains);
                        admitted.extend_from_slice(&tuple);
                    }
                    Some(domain) if domain.contains(&last) => {}
                    Some(_) => break,
                }
            }
        }
        Table::from_rows(admitted, shape.arity, shape.set_column)
    }

    /// One of `domains` on which `tuple` agrees with an earlier one.
    fn taken<'d>(&mut self, tuple: &[Id], domains: &'d [Vec<usize>]) -> Option<&'d [usize]> {
        let Self { seen, key } = self;
        let mut pairs = domains.iter().zip(seen);
        let found =
            pairs.find(|(domain, seen)| seen.find_any(project(tuple, domain, key)).is_some());
        found.map(|(domain, _)| &domain[..])
    }

    fn take(&mut self, tuple: &[Id], domains: &[Vec<usize>]) {
        for (domain, seen) in domains.iter().zip(&mut self.seen) {
            seen.number_any(project(tuple, domain, &mut self.key));
        }
    }
}

/// Those `candidates` that could be admitted, with their last column in the sets.
fn by_last_column<'a>(
    candidates: &'a Table,
    shape: Shape,
    domains: &[Vec<usize>],
) -> Cow<'a, Table> {
    let Shape { arity, set_column } = shape;
    if domains.iter().flatten().all(|&column| column != set_column) {
        // The members of a set agree on every domain, so only the least has a chance.
        let mut rows = Vec::new();
        candidates.for_each(|key, set| {
            let (before, after) = key.split_at(set_column);
            rows.extend(before.iter().chain(&set.least()).chain(after));
        });
        Cow::Owned(Table::from_rows(rows, arity, arity - 1))
    } else if set_column == arity - 1 {
        Cow::Borrowed(candidates)
    } else {
        Cow::Owned(candidates.turned(set_column, arity - 1))
    }
}

/// What `tuple` has in the columns of `domain`, written to `key`.
fn project<'k>(tuple: &[Id], domain: &[usize], key: &'k mut Vec<Id>) -> &'k [Id] {
    key.clear();
    key.extend(domain.iter().map(|&column| tuple[column]));
    key
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::*;

    #[test]
    fn the_first_tuples_in_the_order_of_their_ids_stay() {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let arity = rng.usize(1..4);
            let shape = Shape { arity, set_column: rng.usize(..arity) };
            let domains = Vec::from_iter(
                (0..rng.usize(1..3)).map(|_| Vec::from_iter((0..arity).filter(|_| rng.bool()))),
            );
            let mut choices = Choices::default();
            let mut chosen: Vec<Vec<Id>> = Vec::new();
            for _ in 0..3 {
                let rows = Vec::from_iter((0..12 * arity).map(|_| rng.u32(..6)));
                let before = chosen.len();
                for tuple in BTreeSet::from_iter(rows.chunks(arity)) {
                    let agrees = |other: &Vec<Id>| {
                        domains.iter().any(|domain| domain.iter().all(|&it| other[it] == tuple[it]))
                    };
                    if !chosen.iter().any(agrees) {
                        chosen.push(tuple.to_vec());
                    }
                }
                let candidates = Table::from_rows(rows, arity, shape.set_column);
                let admitted = choices.admit(&candidates, shape, &domains);
                let admitted = admitted.tuples(shape.set_column).take_rows(admitted.len());
                let mut admitted = Vec::from_iter(admitted.chunks(arity));
                admitted.sort_unstable();
                assert_eq!(admitted, chosen[before..], "seed {seed}");
            }
        }
    }
}

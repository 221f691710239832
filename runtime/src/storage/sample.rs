//! Statistics of a relation, from a sample of its tuples.
//!
//! A sample of about four times the square root of the relation's size has a few pairs of tuples
//! that agree on some columns even if each value has only two tuples. How many agree tells how
//! large the groups are (the second frequency moment). The number of distinct values follows from
//! how many were seen once and twice (Chao and Lin's estimator, 2012).

use std::sync::OnceLock;

use backfix_plan::{Columns, Distribution};

use super::chain::Chain;
use super::hashing::hash_each;
use super::{Id, Shape, Table};

/// Some tuples of a relation, and what has been worked out from them.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    /// The relation's size when it was sampled.
    population: usize,
    arity: usize,
    /// The tuples, laid end to end.
    rows: Vec<Id>,
    distributions: Chain<Columns, Distribution>,
    /// The ids in each column, in ascending order.
    columns: Box<[OnceLock<Vec<Id>>]>,
}

impl Sample {
    /// A sample of the tuples in `table`, which has this `shape`.
    pub(crate) fn of(table: &Table, shape: Shape) -> Self {
        let positions = sample_positions(table.len());
        let mut rows = Vec::with_capacity(positions.len() * shape.arity);
        let mut positions = positions.into_iter().peekable();
        let mut heads = table.sets.heads.iter().enumerate();
        let mut passed = 0;
        while let Some(&wanted) = positions.peek() {
            let (slot, head) = heads
                .find(|(_, head)| {
                    passed += head.len();
                    passed > wanted
                })
                .expect("each position is within the table");
            let own = &mut [0];
            let (before, after) = table.key_at(slot, own).split_at(shape.set_column);
            let mut ids = table.sets.get(slot).iter();
            let mut next = passed - head.len();
            while let Some(position) = positions.next_if(|&position| position < passed) {
                rows.extend(before.iter().chain(&ids.nth(position - next)).chain(after));
                next = position + 1;
            }
        }
        Self {
            population: table.len(),
            arity: shape.arity,
            rows,
            distributions: Chain::new(),
            columns: (0..shape.arity).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Whether a relation of `len` tuples has outgrown the sample, or shrunk from under it.
    pub(super) fn is_outdated(&self, len: usize) -> bool {
        len > 2 * self.population || 2 * len < self.population
    }

    /// How the relation spreads over the values of `columns`.
    pub(crate) fn distribution(&self, columns: Columns) -> Distribution {
        let known = self.distributions.get(columns);
        *known.unwrap_or_else(|| self.distributions.insert(columns, self.estimate(columns)))
    }

    /// The part of the tuples that have `id` in `column`.
    pub(crate) fn frequency(&self, column: usize, id: Id) -> f64 {
        let ids = self.columns[column].get_or_init(|| {
            let mut ids = Vec::from_iter(self.rows.chunks(self.arity).map(|row| row[column]));
            ids.sort_unstable();
            ids
        });
        let seen = ids.partition_point(|&it| it <= id) - ids.partition_point(|&it| it < id);
        if seen > 0 {
            return seen as f64 / ids.len() as f64;
        }
        0.5 / self.distribution(Columns::of(column)).distinct.max(ids.len() as f64)
    }

    fn estimate(&self, columns: Columns) -> Distribution {
        let mut groups = Groups::new(self.rows.len() / self.arity);
        for row in self.rows.chunks_exact(self.arity) {
            groups.count(hash_each(columns.iter().map(|column| row[column])));
        }
        let [mut seen, mut once, mut twice, mut agreeing] = [0.0; 4];
        for &count in &groups.sizes {
            seen += 1.0;
            once += f64::from(count == 1);
            twice += f64::from(count == 2);
            agreeing += f64::from(count) * f64::from(count - 1);
        }

        let size = (self.rows.len() / self.arity) as f64;
        let population = self.population.max(1) as f64;
        let unseen = match population - size {
            unsampled if unsampled > 0.0 && once > 0.0 => {
                once * once / (2.0 * twice + once * size / unsampled)
            }
            _ => 0.0,
        };
        let distinct = (seen + unseen).clamp(1.0, population);
        // The size of the group that a random tuple is in; at least that of a random value.
        let around_a_tuple = 1.0 + agreeing / (size * (size - 1.0)).max(1.0) * (population - 1.0);
        Distribution { distinct, fan_out: (around_a_tuple * population / distinct).sqrt() }
    }
}

/// Counts how often each hash comes.
struct Groups {
    /// An open-addressed table. Each entry is zero, or the low half of a hash above its group's number plus one.
    entries: Vec<u64>,
    sizes: Vec<u32>,
}

impl Groups {
    /// For at most `len` hashes.
    fn new(len: usize) -> Self {
        Self { entries: vec![0; (3 * len).next_power_of_two()], sizes: Vec::with_capacity(len) }
    }

    #[inline]
    fn count(&mut self, hash: u64) {
        let mut at = (hash >> 32) as usize;
        loop {
            at = (at + 1) & (self.entries.len() - 1);
            if self.entries[at] == 0 {
                self.sizes.push(1);
                return self.entries[at] = hash << 32 | self.sizes.len() as u64;
            } else if (self.entries[at] >> 32) as u32 == hash as u32 {
                return self.sizes[self.entries[at] as u32 as usize - 1] += 1;
            }
        }
    }
}

/// Ascending, distinct, and the same in every run.
fn sample_positions(len: usize) -> Vec<usize> {
    let wanted = 32 + 4 * len.isqrt();
    if wanted >= len {
        return (0..len).collect();
    }
    let mut state = len as u64;
    let mut random = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        ((u128::from(state) * len as u128) >> 64) as usize
    };
    let mut positions: Vec<usize> = (0..wanted).map(|_| random()).collect();
    positions.sort_unstable();
    positions.dedup();
    positions
}

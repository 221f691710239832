//! What a sample of a relation tells about its columns.

use super::{Id, Relation};

/// An estimate of how evenly each column's values are spread.
#[derive(Clone, Debug)]
pub(super) struct Statistics {
    /// The relation's size when it was sampled.
    len: usize,
    /// For each column, one over the chance that two random tuples agree in it. That is the number
    /// of distinct values if all are equally frequent, and less if a few dominate.
    pub(super) spreads: Vec<f64>,
}

impl Statistics {
    pub(super) fn sample(relation: &Relation) -> Self {
        let (len, shape) = (relation.len(), relation.shape());
        let mut positions = sample_positions(len).into_iter().peekable();
        let mut columns = vec![Vec::new(); shape.arity];
        let mut passed = 0;
        relation.main().for_each(|key, set| {
            let (mut ids, mut next) = (set.iter(), passed);
            passed += set.len();
            while let Some(position) = positions.next_if(|&position| position < passed) {
                columns[shape.set_column].extend(ids.nth(position - next));
                next = position + 1;
                for (position, &id) in key.iter().enumerate() {
                    columns[position + usize::from(position >= shape.set_column)].push(id);
                }
            }
        });
        Self { len, spreads: columns.into_iter().map(|sample| spread(sample, len)).collect() }
    }

    /// Whether a relation of `len` tuples has outgrown the sample, or shrunk from under it.
    pub(super) fn is_outdated(&self, len: usize) -> bool {
        len > 2 * self.len || 2 * len < self.len
    }
}

/// Ascending, distinct and the same in every run; enough for a few collisions at a fan-out of two.
fn sample_positions(len: usize) -> Vec<usize> {
    let wanted = 64 + 4 * len.isqrt();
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

fn spread(mut sample: Vec<Id>, len: usize) -> f64 {
    let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
    sample.sort_unstable();
    let agreeing: f64 = sample.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum();
    let others_agreeing = agreeing / pairs(sample.len()).max(1.0) * len.saturating_sub(1) as f64;
    (len as f64 / (1.0 + others_agreeing)).max(1.0)
}

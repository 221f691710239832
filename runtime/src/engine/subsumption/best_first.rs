//! Lets the best tuples go on first, a batch at a time.
//!
//! This is like the near-far method of Davidson and others (2014). A threshold sets the best third of the
//! waiting tuples apart. Those go on, and then whatever they lead to within the threshold, before the
//! next one is chosen.

use std::cmp::Ordering;
use std::mem;

use super::present;
use super::ranking::Ranking;
use crate::engine::stress;
use crate::storage::{Id, Relation};

/// Up to this many tuples all go into the next round.
pub(super) const FEW: usize = 256;
/// Of more, the best of this many parts does.
const PARTS: usize = 3;

/// The tuples that wait because of their values.
#[derive(Default)]
pub(super) struct BestFirst {
    /// Laid end to end. Some may have been evicted since.
    waiting: Vec<Id>,
    /// At most this many have.
    evicted: usize,
    /// The size of the relation after the last round.
    len: usize,
    /// The waiting tuples are all beyond it.
    threshold: Option<Threshold>,
}

/// Divides the values that are due from those that wait.
#[derive(Clone, Copy)]
struct Threshold {
    value: Id,
    /// Whether that value itself is due.
    is_inclusive: bool,
}

impl BestFirst {
    /// Takes in the tuples that `total` has `admitted`, and gives the next batch.
    pub(super) fn release_best(
        &mut self,
        admitted: Vec<Id>,
        total: &Relation,
        ranking: Ranking<'_>,
    ) -> Vec<Id> {
        let arity = total.shape().arity;
        self.evicted += self.len + admitted.len() / arity - total.len();
        self.len = total.len();
        if 2 * self.evicted > self.waiting.len() / arity {
            self.waiting = present(&self.waiting, total);
            self.evicted = 0;
        }

        let batch = self.batch((self.waiting.len() + admitted.len()) / arity);
        let mut due = self.hold_back(admitted, ranking);
        if due.len() > batch * arity {
            self.waiting.append(&mut due);
        }
        while due.is_empty() && !self.waiting.is_empty() {
            self.threshold = self.next_threshold(ranking);
            let waiting = mem::take(&mut self.waiting);
            let tuples = self.hold_back(waiting, ranking);
            due = present(&tuples, total);
            self.evicted -= (tuples.len() - due.len()) / arity;
        }
        due
    }

    /// Gives the tuples that `total` has `admitted`, and all that wait.
    pub(super) fn release_all(&mut self, mut admitted: Vec<Id>, total: &Relation) -> Vec<Id> {
        admitted.extend(present(&self.waiting, total));
        *self = Self { len: total.len(), ..Self::default() };
        admitted
    }

    /// Makes those of `tuples` wait that are beyond the threshold, and gives the others.
    fn hold_back(&mut self, tuples: Vec<Id>, ranking: Ranking<'_>) -> Vec<Id> {
        let Some(Threshold { value, is_inclusive }) = self.threshold else { return tuples };
        let mut due = Vec::new();
        for (tuple, own) in tuples.chunks(ranking.columns.len()).zip(ranking.values(&tuples)) {
            let is_due = match ranking.by_first(own, value) {
                Ordering::Equal => is_inclusive,
                order => order.is_lt(),
            };
            if is_due { &mut due } else { &mut self.waiting }.extend_from_slice(tuple);
        }
        due
    }

    /// Sets a batch of the waiting tuples apart, unless they are few.
    fn next_threshold(&self, ranking: Ranking<'_>) -> Option<Threshold> {
        let len = self.waiting.len() / ranking.columns.len();
        let batch = self.batch(len);
        (batch < len).then(|| {
            let mut values = Vec::from_iter(ranking.values(&self.waiting));
            let (before, &mut value, _) =
                values.select_nth_unstable_by(batch, |&a, &b| ranking.by_first(a, b));
            Threshold { value, is_inclusive: before.iter().all(|&other| other == value) }
        })
    }

    /// How many of so many `waiting` tuples should go on together.
    fn batch(&self, waiting: usize) -> usize {
        (waiting.saturating_sub(self.evicted) / PARTS).max(if stress().is_some() { 1 } else { FEW })
    }
}

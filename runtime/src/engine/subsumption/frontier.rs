//! The order in which a recursion sees the tuples that a subsumption has admitted.
//!
//! Work on a tuple is wasted if it is evicted later. Where rules only make values worse, as adding
//! the length of a road does, the best tuples are the safest, and go first as in Dijkstra's
//! algorithm. Where rules make values better, as adding the worth of an item does, that order is the
//! worst of all: it runs ahead along one path, and redoes the path for each improvement behind. Then
//! every tuple goes on in the next round, as in the algorithm of Bellman and Ford.
//!
//! Best first goes a batch at a time, like the near-far method of Davidson and others (2014). A
//! threshold sets the best third of the waiting tuples apart. Those go on, and then whatever they lead
//! to within the threshold, before the next one is chosen.
//!
//! The values themselves tell which order suits. Rules that only make them worse never give one that
//! is better than all before, nor one better than all from which it was derived.

use std::cmp::Ordering;
use std::mem;

use super::ranking::Ranking;
use crate::engine::store::Growing;
use crate::engine::stress;
use crate::storage::{Id, Relation, Table};

/// Up to this many tuples all go into the next round.
const FEW: usize = 256;
/// Of more, the best of this many parts does.
const PARTS: usize = 3;
/// So many rounds may set a record before best first is given up. New sources can set a few.
const RECORDS: usize = 3;

/// The tuples that a relation has gained and its recursion has yet to see.
#[derive(Default)]
pub(super) struct Frontier {
    /// Laid end to end. Some may have been evicted since.
    waiting: Vec<Id>,
    /// At most this many have.
    evicted: usize,
    /// The size of the relation after the last round.
    len: usize,
    /// The waiting tuples are all beyond it.
    threshold: Option<Threshold>,
    /// The best value of the first objective so far.
    record: Option<Id>,
    /// How many rounds have beaten the record.
    records: usize,
    /// The best value in the last delta.
    floor: Option<Id>,
    /// How many tuples have been in a delta.
    released: usize,
    /// Whether best first has been given up.
    is_breadth_first: bool,
}

/// Divides the values that are due from those that wait.
#[derive(Clone, Copy)]
struct Threshold {
    value: Id,
    /// Whether that value itself is due.
    is_inclusive: bool,
}

impl Frontier {
    /// Takes in the tuples that have been `admitted`, and makes those that are due the new delta.
    pub(super) fn advance(
        &mut self,
        admitted: Vec<Id>,
        Growing { total, delta }: Growing<'_>,
        ranking: Ranking<'_>,
    ) {
        let is_best_first = self.suits_best_first(&admitted, total.len(), ranking);
        let arity = total.shape().arity;
        self.evicted += self.len + admitted.len() / arity - total.len();
        self.len = total.len();
        if 2 * self.evicted > self.waiting.len() / arity {
            self.waiting = present(&self.waiting, total);
            self.evicted = 0;
        }

        let batch = self.batch((self.waiting.len() + admitted.len()) / arity);
        let mut due = self.hold_back(admitted, ranking);
        let is_outdated =
            if is_best_first { due.len() > batch * arity } else { !self.waiting.is_empty() };
        if is_outdated {
            self.waiting.append(&mut due);
        }
        while due.is_empty() && !self.waiting.is_empty() {
            self.threshold = is_best_first.then(|| self.next_threshold(ranking)).flatten();
            let waiting = mem::take(&mut self.waiting);
            let tuples = self.hold_back(waiting, ranking);
            due = present(&tuples, total);
            self.evicted -= (tuples.len() - due.len()) / arity;
        }
        self.floor = best(values(&due, ranking), ranking);
        self.released += due.len() / arity;

        // The last delta's memory serves again.
        let mut table = Table::default();
        delta.replace(&mut table);
        table.reset(arity - 1);
        delta.replace(&mut table);
        due.chunks(arity).for_each(|tuple| _ = delta.insert(tuple));
    }

    /// Makes those of `tuples` wait that are beyond the threshold, and gives the others.
    fn hold_back(&mut self, tuples: Vec<Id>, ranking: Ranking<'_>) -> Vec<Id> {
        let Some(Threshold { value, is_inclusive }) = self.threshold else { return tuples };
        let column = ranking.dominance.objectives[0].column;
        let mut due = Vec::new();
        for tuple in tuples.chunks(ranking.columns.len()) {
            let is_due = match ranking.by_first(tuple[column], value) {
                Ordering::Equal => is_inclusive,
                order => order.is_lt(),
            };
            if is_due { &mut due } else { &mut self.waiting }.extend_from_slice(tuple);
        }
        due
    }

    /// Whether some tuples should wait, now that these have been `admitted` to a relation that has
    /// `len` tuples with them.
    fn suits_best_first(&mut self, admitted: &[Id], len: usize, ranking: Ranking<'_>) -> bool {
        // Which tuples tie depends on when they meet, so that must not depend on their number.
        if self.is_breadth_first || ranking.dominance.drops_ties {
            return false;
        }
        let Some(newest) = best(values(admitted, ranking), ranking) else { return true };
        let beats =
            |other: Option<Id>| other.is_some_and(|it| ranking.by_first(newest, it).is_lt());
        let is_record = beats(self.record);
        let is_mostly_wasted = self.released > 2 * len + FEW;
        self.records += usize::from(is_record);
        self.is_breadth_first = self.records >= RECORDS || is_mostly_wasted && beats(self.floor);
        if is_record || self.record.is_none() {
            self.record = Some(newest);
        }
        !is_record && !self.is_breadth_first
    }

    /// Sets a batch of the waiting tuples apart, unless they are few.
    fn next_threshold(&self, ranking: Ranking<'_>) -> Option<Threshold> {
        let len = self.waiting.len() / ranking.columns.len();
        let batch = self.batch(len);
        (batch < len).then(|| {
            let mut values = Vec::from_iter(values(&self.waiting, ranking));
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

/// Those of `tuples`, which are laid end to end, that `total` still has.
fn present(tuples: &[Id], total: &Relation) -> Vec<Id> {
    let tuples = tuples.chunks(total.shape().arity);
    tuples.filter(|tuple| total.contains(tuple)).flatten().copied().collect()
}

/// What `tuples`, laid end to end, have in the first objective.
fn values(tuples: &[Id], ranking: Ranking<'_>) -> impl Iterator<Item = Id> {
    let column = ranking.dominance.objectives[0].column;
    tuples.chunks(ranking.columns.len()).map(move |tuple| tuple[column])
}

fn best(values: impl Iterator<Item = Id>, ranking: Ranking<'_>) -> Option<Id> {
    values.min_by(|&a, &b| ranking.by_first(a, b))
}

//! The order in which a recursion sees the tuples that a subsumption has admitted.
//!
//! Work on a tuple is wasted if it is evicted later, and which order wastes least depends on the rules.
//! The tuples themselves tell, so the frontier starts with the first order here and moves on when one
//! proves wrong.
//!
//! 1. [Best first](super::best_first), as in Dijkstra's algorithm. It suits rules that only make values
//!    worse, as adding the length of a road does. Those never give a value that is better than all
//!    before, nor one better than all from which it was derived.
//! 2. Breadth first, as in the algorithm of Bellman and Ford: each tuple goes on in the next round. Where
//!    rules make values better, as adding the worth of an item does, best first would run ahead along
//!    one path, and redo the path for each improvement behind.
//! 3. [By key](super::sweep), as in dynamic programming, if breadth first wastes most of its work. Each
//!    column of the key is tried in each direction, until a rule leads backwards in it or it wastes
//!    as much.

use super::best_first::{BestFirst, FEW};
use super::ranking::Ranking;
use super::sweep::Sweep;
use crate::engine::store::Growing;
use crate::engine::stress;
use crate::storage::{Id, Relation, Table};

/// So many rounds may set a record before best first is given up. New sources can set a few.
const RECORDS: usize = 3;
/// An order is in doubt once the recursion has seen this many times as many tuples as remain.
const WASTEFUL: usize = 3;

/// The tuples that a relation has gained and its recursion has yet to see.
#[derive(Default)]
pub(super) struct Frontier {
    order: Order,
    /// The best value of the first objective so far.
    record: Option<Id>,
    /// How many rounds have beaten the record.
    records: usize,
    /// The best value in the last delta.
    floor: Option<Id>,
    /// How many tuples have been in a delta, since the last sweep began.
    released: usize,
    /// How many sweeps have been tried.
    sweeps: usize,
}

enum Order {
    BestFirst(BestFirst),
    BreadthFirst,
    ByKey(Sweep),
}

impl Default for Order {
    fn default() -> Self {
        Self::BestFirst(BestFirst::default())
    }
}

impl Frontier {
    /// Takes in the tuples that have been `admitted`, and makes those that are due the new delta.
    pub(super) fn advance(
        &mut self,
        admitted: Vec<Id>,
        Growing { total, delta }: Growing<'_>,
        ranking: Ranking<'_>,
    ) {
        // Which tuples tie depends on when they meet, so that must not depend on their number.
        let due = if ranking.dominance.drops_ties {
            admitted
        } else {
            self.due(admitted, total, ranking)
        };
        let arity = total.shape().arity;
        self.released += due.len() / arity;

        // The last delta's memory serves again.
        let mut table = Table::default();
        delta.replace(&mut table);
        table.reset(arity - 1);
        delta.replace(&mut table);
        due.chunks(arity).for_each(|tuple| _ = delta.insert(tuple));
    }

    /// The tuples that go on now. There are some unless none are left.
    fn due(&mut self, admitted: Vec<Id>, total: &Relation, ranking: Ranking<'_>) -> Vec<Id> {
        let is_wasteful = self.released > WASTEFUL * total.len() + FEW;
        match &mut self.order {
            Order::BestFirst(waiting) => {
                let newest = ranking.best(&admitted);
                let beats = |other: Option<Id>| {
                    newest.zip(other).is_some_and(|(new, old)| ranking.by_first(new, old).is_lt())
                };
                let is_record = beats(self.record);
                self.records += usize::from(is_record);
                if is_record || self.record.is_none() {
                    self.record = newest;
                }
                let is_wrong = self.records >= RECORDS || is_wasteful && beats(self.floor);
                let due = if is_record || is_wrong {
                    waiting.release_all(admitted, total)
                } else {
                    waiting.release_best(admitted, total, ranking)
                };
                self.floor = ranking.best(&due);
                if is_wrong {
                    self.order = Order::BreadthFirst;
                }
                due
            }
            Order::BreadthFirst => match ranking.dominance.key.get(self.sweeps / 2) {
                Some(&column) if is_wasteful || stress() == Some(1) => {
                    self.order = Order::ByKey(Sweep::new(column, self.sweeps % 2 == 1));
                    self.sweeps += 1;
                    self.released = 0;
                    self.due(admitted, total, ranking)
                }
                _ => admitted,
            },
            Order::ByKey(sweep) => {
                if sweep.add(&admitted, ranking) && !is_wasteful {
                    return sweep.release_next(total);
                }
                let due = sweep.release_all(total);
                self.order = Order::BreadthFirst;
                due
            }
        }
    }
}

//! Breadth-first search, for a recursion of one column whose rules are all [hops](Hop).
//!
//! A query mostly walks up a hierarchy, where each round would find one or two nodes and cost many
//! times as much as finding them. A queue has no rounds. Wide levels are better taken a whole set at
//! a time, so once the queue grows long, all that has been found becomes the first round's delta.

use backfix_plan::{Hop, HopValue};

use super::meter::FUEL;
use super::store::Store;
use super::{Evaluation, Stratum, stress};
use crate::Error;
use crate::storage::Id;

/// The most nodes that wait in the queue.
const LONGEST_QUEUE: usize = 256;

/// The ids that are at hand in a hop.
#[derive(Clone, Copy)]
struct Place<'a> {
    from: Id,
    to: Id,
    arguments: &'a [Id],
}

impl Evaluation<'_> {
    /// Adds to the nodes in the sinks those that the hops of `stratum` lead to. Tells whether it has
    /// found them all.
    pub(super) fn traverse(&mut self, stratum: &'static Stratum) -> Result<bool, Error> {
        let longest = stress().map_or(LONGEST_QUEUE, |seed| seed % 7);
        if stratum.hops.is_empty() || self.collect().len() > longest {
            return Ok(false);
        }
        let started = self.monitor.now();
        let Self { store, workers, monitor, activity, arguments, .. } = self;
        let worker = &mut workers[0];
        let [seen] = worker.scratch.unions.take();
        let queue = &mut worker.scratch.queue;
        seen.clear();
        queue.clear();
        queue.extend(worker.sink.table.get(&[]).iter().filter(|&id| seen.add_new(id)));
        let seeds = queue.len();

        let mut next = 0;
        let mut work = 0;
        'search: while let Some(&from) = queue.get(next) {
            for hop in &stratum.hops {
                let place = Place { from, to: from, arguments };
                let targets = place.with(&hop.key, |key| store.table(hop.edges).get(key));
                if queue.len() - next + targets.len() > longest {
                    break 'search;
                }
                work += 1 + targets.len() as u64;
                let passing = targets.iter().filter(|&to| Place { to, ..place }.passes(hop, store));
                queue.extend(passing.filter(|&to| seen.add_new(to)));
            }
            next += 1;
            if work >= FUEL {
                self.work += work;
                monitor.spend(std::mem::take(&mut work));
                monitor.poll(*activity, queue.len())?;
            }
        }
        self.work += work;
        monitor.spend(work);
        if queue.len() > seeds {
            worker.sink.table.reset(0);
            worker.sink.table.unite(&[], seen.as_set());
        }
        if monitor.is_recording() {
            // What was found is not told apart by rule, so the first recursive one gets the credit.
            let rules = &self.schedule.rules;
            let first = stratum.joins().find(|it| rules[it.rule].followed(it.driver).is_some());
            first.inspect(|it| {
                monitor.record_rule(rules[it.rule].site, started, queue.len() - seeds)
            });
        }
        Ok(next == queue.len())
    }
}

impl Place<'_> {
    fn passes(self, hop: &Hop, store: &Store<'_>) -> bool {
        hop.tests.iter().all(|test| {
            self.with(&test.tuple, |tuple| store.total(test.relation).contains(tuple))
                == test.expected
        })
    }

    /// Calls `access` with the ids of `values`.
    #[inline]
    fn with<R>(self, values: &[HopValue], access: impl FnOnce(&[Id]) -> R) -> R {
        let mut ids = [0; Hop::WIDEST];
        for (id, value) in ids.iter_mut().zip(values) {
            *id = match *value {
                HopValue::From => self.from,
                HopValue::To => self.to,
                HopValue::Id(id) => id,
                HopValue::Argument(position) => self.arguments[position],
            };
        }
        access(&ids[..values.len()])
    }
}

//! Drops the values that no tuple has any more, a little in each transaction.
//!
//! Dictionaries only grow, and an id is never used twice. Instead, once most values may be unused, all
//! tuples are copied into *replicas* with ids from new dictionaries, which so get only the values in use.
//! This is a replicating garbage collector (Nettles and O'Toole, 1993): the database works on as before,
//! each transaction starts by copying a few more tuples, and what the last one changed is changed in the
//! replicas too. When they are complete, with all indexes, they take the place of the relations.

mod translation;

use std::mem;

use super::Database;
use crate::engine::{Role, sort_like, stress};
use crate::storage::{Pass, Relation, Replica};
use crate::values::{Dictionaries, Domain};
use translation::Translation;

/// Fewer values than this are not worth the trouble.
const FEW_VALUES: usize = 1 << 16;
/// How many tuples a transaction copies, to begin with.
const FIRST_STRIDE: usize = 1024;

/// When to drop values, and how far that has got.
#[derive(Clone, Default)]
pub(super) struct Compaction {
    /// How many facts transactions have removed, or staged in vain, since the values were last counted.
    pub(super) discarded: usize,
    /// How many values there were at the first transaction on these dictionaries.
    values_in_use: Option<usize>,
    replication: Option<Replication>,
    /// The relations that have been replaced. Freeing them takes time too.
    retired: Vec<Relation>,
}

/// A copy of the database that is being made.
#[derive(Clone)]
struct Replication {
    translation: Translation,
    /// The replica of each relation whose ids change, with its number.
    replicas: Vec<(usize, Replica)>,
    /// How many tuples a transaction copies. It doubles whenever work has to be done again, so that the
    /// copy is finished however the database changes.
    stride: usize,
    /// Whether the relations that it has copied were up to date, and so change only through commits.
    is_current: bool,
}

impl Database {
    /// Takes the next step in dropping values. The differences are still those of the last commit.
    pub(super) fn compact(&mut self) {
        self.compaction.retired.pop();
        let mut replication = match self.compaction.replication.take() {
            // Changes outside transactions leave no differences to follow.
            Some(stale) if !(stale.is_current && self.is_complete) => {
                self.replication(stale.stride.saturating_mul(2))
            }
            Some(mut replication) => {
                self.follow_differences(&mut replication);
                replication
            }
            None if stress().is_some() => self.replication(16),
            None if self.has_many_unused_values() => self.replication(FIRST_STRIDE),
            None => return,
        };
        if self.copy_more(&mut replication) {
            self.switch_to(replication);
        } else {
            self.compaction.replication = Some(replication);
        }
    }

    /// Whether so many facts have gone, and so many values come, that copying pays.
    fn has_many_unused_values(&mut self) -> bool {
        if self.compaction.values_in_use.is_some() && self.compaction.discarded < FEW_VALUES {
            return false;
        }
        let values = (0..self.plan.domains.len()).filter_map(|it| self.reader().len(it)).sum();
        let facts: usize = self.inputs().map(|number| self.relations[number].len()).sum();
        let in_use = *self.compaction.values_in_use.get_or_insert(values);
        if self.compaction.discarded < facts.max(values / 2) {
            return false;
        }
        self.compaction.discarded = 0;
        values >= in_use + in_use / 2 + FEW_VALUES
    }

    fn replication(&self, stride: usize) -> Replication {
        let is_copied = |&number: &usize| {
            let relation = &self.plan.main.relations[number];
            let mut domains = relation.columns.iter().map(|it| self.plan.domains[it.domain]);
            domains.any(|domain| !matches!(domain, Domain::Inline(_)))
                && (relation.role == Role::Input || !self.plan.schedule.uses_ord)
        };
        let copied = (0..self.relations.len()).filter(is_copied);
        Replication {
            translation: Translation::new(Dictionaries::new(self.plan.domains)),
            replicas: copied.map(|it| (it, Replica::new(self.relations[it].shape()))).collect(),
            stride,
            is_current: self.is_complete,
        }
    }

    fn follow_differences(&self, replication: &mut Replication) {
        let Replication { translation, replicas, stride, .. } = replication;
        let mut is_set_back = false;
        for (number, replica) in replicas {
            let difference = &self.differences[*number];
            let relation = &self.relations[*number];
            // Tuple by tuple, each member of a class of an `eqrel` would get a set of its own.
            if difference.len() > *stride || relation.is_symmetric() && !difference.is_empty() {
                *replica = Replica::new(relation.shape());
                is_set_back = true;
            } else if !difference.is_empty() {
                let columns = self.plan.main.relations[*number].columns;
                let [removed, inserted] = [&difference.removed, &difference.inserted].map(|side| {
                    let mut rows = side.rows();
                    translation.translate(self.reader(), columns, &mut rows);
                    rows
                });
                replica.change(&removed, inserted);
            }
        }
        *stride = stride.saturating_mul(1 + usize::from(is_set_back));
    }

    /// Copies one stride, and tells whether all replicas are complete.
    fn copy_more(&self, replication: &mut Replication) -> bool {
        let Replication { translation, replicas, stride, .. } = replication;
        let mut budget = *stride;
        let mut is_set_back = false;
        for (number, replica) in &mut *replicas {
            let relation = &self.relations[*number];
            let columns = self.plan.main.relations[*number].columns;
            let mut translate =
                |rows: &mut [_]| translation.translate(self.reader(), columns, rows);
            is_set_back |= replica.copy(relation, &mut budget, &mut translate) == Pass::Repeated;
            sort_like(replica.relation(), relation, translation.reader());
        }
        *stride = stride.saturating_mul(1 + usize::from(is_set_back));
        replicas.iter().all(|(number, replica)| replica.is_complete(&self.relations[*number]))
    }

    fn switch_to(&mut self, Replication { mut translation, replicas, .. }: Replication) {
        let mut accumulators = mem::take(&mut self.accumulators);
        for (accumulators, stratum) in accumulators.iter_mut().zip(&self.plan.schedule.main) {
            let columns = self.plan.main.relations[stratum.derivations[0].relation].columns;
            accumulators.renumber(|group| translation.translate(self.reader(), columns, group));
        }
        self.accumulators = accumulators;
        self.dictionaries = translation.into_dictionaries();
        self.compaction = Compaction::default();
        for (number, replica) in replicas {
            let retired = mem::replace(&mut self.relations[number], replica.into_relation());
            self.compaction.retired.push(retired);
        }
        if self.plan.schedule.uses_ord {
            // What `ord` has made of the old ids cannot be translated.
            let was_solved = mem::take(&mut self.is_solved);
            self.forget_derived();
            self.is_solved = was_solved && self.prepare().is_ok();
        }
    }
}

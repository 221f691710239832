//! Drops the values that no tuple has any more, a little in each transaction.
//!
//! Dictionaries only grow, and an id is never used twice. Instead, once most values may be unused, all
//! tuples are copied into *replicas* with ids from new dictionaries, which so get only the values in use.
//! This is a replicating garbage collector (Nettles and O'Toole, 1993): the database works on as before,
//! each transaction starts by copying a few more tuples, and what the last one changed is changed in the
//! replicas too. When they are complete, with all indexes, they take the place of the relations.
//!
//! A table keeps the slot of a key whose tuples have gone, and is rebuilt in one go when most slots are
//! vacant. A large relation is replicated before it comes to that, alone and with the same ids.

mod translation;

use std::mem;

use super::Database;
use crate::engine::{Role, sort_like, stress};
use crate::storage::{Id, Pass, Relation, Replica};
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

/// A copy of some relations that is being made.
#[derive(Clone)]
struct Replication {
    /// Without one, the replicas keep their ids.
    translation: Option<Translation>,
    /// The replica of each relation that is copied, with its number.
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
                if stale.translation.is_none() {
                    return;
                }
                self.renumbering(stale.stride.saturating_mul(2))
            }
            Some(mut replication) => {
                self.follow_differences(&mut replication);
                replication
            }
            None if self.has_many_unused_values() => self.renumbering(FIRST_STRIDE),
            None => match self.thinned_relation() {
                Some(number) => self.replication([number], None, FIRST_STRIDE),
                None if stress().is_some() => self.renumbering(16),
                None => return,
            },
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

    /// A relation from which the last commit has removed tuples, and that would soon be rebuilt.
    fn thinned_relation(&self) -> Option<usize> {
        let mut relations = self.differences.iter().zip(&self.relations);
        relations.position(|(it, relation)| !it.removed.is_empty() && relation.is_thinning())
    }

    /// A replication that gives all values new ids.
    fn renumbering(&self, stride: usize) -> Replication {
        let is_copied = |&number: &usize| {
            let relation = &self.plan.main.relations[number];
            let mut domains = relation.columns.iter().map(|it| self.plan.domains[it.domain]);
            domains.any(|domain| !matches!(domain, Domain::Inline(_)))
                && (relation.role == Role::Input || !self.plan.schedule.uses_ord)
        };
        let copied = (0..self.relations.len()).filter(is_copied);
        self.replication(
            copied,
            Some(Translation::new(Dictionaries::new(self.plan.domains))),
            stride,
        )
    }

    fn replication(
        &self,
        relations: impl IntoIterator<Item = usize>,
        translation: Option<Translation>,
        stride: usize,
    ) -> Replication {
        let replica = |number: usize| (number, Replica::new(self.relations[number].shape()));
        Replication {
            translation,
            replicas: relations.into_iter().map(replica).collect(),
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
                let [removed, inserted] = [&difference.removed, &difference.inserted].map(|side| {
                    let mut rows = side.rows();
                    self.translate(translation, *number, &mut rows);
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
            let mut translate = |rows: &mut [_]| self.translate(translation, *number, rows);
            is_set_back |= replica.copy(relation, &mut budget, &mut translate) == Pass::Repeated;
            let reader = translation.as_ref().map_or(self.reader(), Translation::reader);
            sort_like(replica.relation(), relation, reader);
        }
        *stride = stride.saturating_mul(1 + usize::from(is_set_back));
        replicas.iter().all(|(number, replica)| replica.is_complete(&self.relations[*number]))
    }

    /// Gives their new ids, if any, to `rows` of the relation that has `number`.
    fn translate(&self, translation: &mut Option<Translation>, number: usize, rows: &mut [Id]) {
        if let Some(translation) = translation {
            translation.translate(self.reader(), self.plan.main.relations[number].columns, rows);
        }
    }

    fn switch_to(&mut self, Replication { translation, replicas, .. }: Replication) {
        self.compaction.retired.clear();
        for (number, replica) in replicas {
            let retired = mem::replace(&mut self.relations[number], replica.into_relation());
            self.compaction.retired.push(retired);
        }
        let Some(mut translation) = translation else { return };
        let mut accumulators = mem::take(&mut self.accumulators);
        for (accumulators, stratum) in accumulators.iter_mut().zip(&self.plan.schedule.main) {
            let columns = self.plan.main.relations[stratum.derivations[0].relation].columns;
            accumulators.renumber(|group| translation.translate(self.reader(), columns, group));
        }
        self.accumulators = accumulators;
        self.dictionaries = translation.into_dictionaries();
        self.compaction.discarded = 0;
        self.compaction.values_in_use = None;
        if self.plan.schedule.uses_ord {
            // What `ord` has made of the old ids cannot be translated.
            let was_solved = mem::take(&mut self.is_solved);
            self.forget_derived();
            self.is_solved = was_solved && self.prepare().is_ok();
        }
    }
}

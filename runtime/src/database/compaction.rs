//! Dropping the values that no fact has any more.

use std::collections::HashMap;

use super::Database;
use crate::engine::Role;
use crate::storage::Id;
use crate::values::{Dictionaries, Domain, Reader, Value, Values};

/// Fewer values than this are not worth the trouble.
const FEW_VALUES: usize = 1 << 16;

impl Database {
    /// Starts again from the facts, if so many have gone that most values may be unused.
    ///
    /// The results are computed again then, but only once for as many removals as there are values.
    pub(super) fn forget_unused_values(&mut self) {
        if self.removals < FEW_VALUES {
            return;
        }
        let values = self.count_values();
        let facts: usize = self.inputs().map(|number| self.relations[number].len()).sum();
        if self.removals < facts.max(values / 2) {
            return;
        }
        self.removals = 0;
        if values < self.values_in_use + self.values_in_use / 2 + FEW_VALUES {
            return;
        }
        let mut fresh = Self::new(self.plan);
        for number in self.inputs() {
            let (mut rows, columns) =
                (self.relations[number].rows(), self.plan.main.relations[number].columns);
            let mut copier = Copier {
                from: self.reader(),
                to: &mut fresh.dictionaries,
                composites: HashMap::new(),
            };
            rows.iter_mut()
                .zip(columns.iter().cycle())
                .for_each(|(id, column)| *id = copier.copy(column.domain, *id));
            fresh.extend_ids(number, rows);
        }
        // The results must stay readable even if the transaction is dropped.
        if self.is_solved && fresh.compute_everything(&[]).is_err() {
            return;
        }
        *self = Self { is_solved: self.is_solved, ..fresh };
    }

    pub(super) fn count_values(&self) -> usize {
        (0..self.plan.domains.len()).filter_map(|domain| self.reader().len(domain)).sum()
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = usize> + use<> {
        let relations = self.plan.main.relations.iter().enumerate();
        relations.filter(|(_, relation)| relation.role == Role::Input).map(|(number, _)| number)
    }
}

/// Gives values of one set of dictionaries their ids in another.
struct Copier<'a> {
    from: Reader<'a>,
    to: &'a mut Dictionaries,
    /// The new id of each composite value copied so far, by its domain and its old id.
    composites: HashMap<(usize, Id), Id>,
}

impl Copier<'_> {
    fn copy(&mut self, domain: usize, id: Id) -> Id {
        let value = match self.from.domain(domain) {
            Domain::Inline(_) => return id,
            Domain::Numbered(..) => Value::Number(self.from.bits(domain, id)),
            Domain::Symbols(_) => Value::Symbol(self.from.symbol(domain, id)),
            Domain::Foreign(_) => Value::Foreign(self.from.any_foreign(domain, id)),
            Domain::Composite(_) => return self.copy_composite(domain, id),
        };
        Values::exclusive(self.to).id(domain, value)
    }

    /// Fields first, and without recursion: lists can be long.
    fn copy_composite(&mut self, domain: usize, id: Id) -> Id {
        let mut waiting = vec![(domain, id)];
        while let Some(&(domain, id)) = waiting.last() {
            let (variant, ids) = self.from.composite(domain, id);
            let fields = || {
                self.from
                    .fields(domain, variant)
                    .iter()
                    .map(|field| field.domain)
                    .zip(ids.iter().copied())
            };
            let is_due = |field: &(usize, Id)| {
                matches!(self.from.domain(field.0), Domain::Composite(_))
                    && !self.composites.contains_key(field)
            };
            if let Some(field) = fields().find(is_due) {
                waiting.push(field);
                continue;
            }
            let fields = Vec::from_iter(fields()).into_iter();
            let ids: Vec<Id> = fields
                .map(|field| {
                    self.composites
                        .get(&field)
                        .copied()
                        .unwrap_or_else(|| self.copy(field.0, field.1))
                })
                .collect();
            self.composites.insert(
                (domain, id),
                Values::exclusive(self.to).composite_id(domain, variant, &ids),
            );
            waiting.pop();
        }
        self.composites[&(domain, id)]
    }
}

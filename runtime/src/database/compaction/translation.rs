//! Gives the values of one set of dictionaries their ids in another.

use crate::storage::Id;
use crate::values::{Dictionaries, Domain, Field, Reader, Value, Values};

/// New dictionaries, and the new id of each value that they have been given so far.
#[derive(Clone)]
pub(super) struct Translation {
    dictionaries: Dictionaries,
    /// For each domain and each old id, the new id plus one, or zero.
    ids: Vec<Vec<Id>>,
}

/// An old id.
#[derive(Clone, Copy)]
struct Original {
    domain: usize,
    id: Id,
}

impl Translation {
    pub(super) fn new(dictionaries: Dictionaries) -> Self {
        Self { ids: vec![Vec::new(); dictionaries.domains().len()], dictionaries }
    }

    /// Reads the new ids.
    pub(super) fn reader(&self) -> Reader<'_> {
        Reader::new(&self.dictionaries, None)
    }

    pub(super) fn into_dictionaries(self) -> Dictionaries {
        self.dictionaries
    }

    /// Replaces the ids of `old` in `rows`, which have these `columns` and are laid end to end.
    pub(super) fn translate(&mut self, old: Reader<'_>, columns: &[Field], rows: &mut [Id]) {
        for (id, column) in rows.iter_mut().zip(columns.iter().cycle()) {
            let original = Original { domain: column.domain, id: *id };
            *id = self.known(old, original).unwrap_or_else(|| self.copy(old, original));
        }
    }

    fn known(&self, old: Reader<'_>, Original { domain, id }: Original) -> Option<Id> {
        match old.domain(domain) {
            Domain::Inline(_) => Some(id),
            _ => self.ids[domain].get(id as usize)?.checked_sub(1),
        }
    }

    /// Fields first, and without recursion: lists can be long.
    fn copy(&mut self, old: Reader<'_>, original: Original) -> Id {
        let mut waiting = Vec::new();
        let mut next = original;
        loop {
            match self.copy_one(old, next) {
                Err(field) => waiting.push(std::mem::replace(&mut next, field)),
                Ok(id) => match waiting.pop() {
                    Some(parent) => next = parent,
                    None => return id,
                },
            }
        }
    }

    /// Copies a value and gives its new id, or else gives a field of it that has to be copied first.
    fn copy_one(
        &mut self,
        old: Reader<'_>,
        Original { domain, id }: Original,
    ) -> Result<Id, Original> {
        let mut fields = Vec::new();
        let value = match old.domain(domain) {
            Domain::Inline(_) | Domain::Numbered(..) => Value::Number(old.bits(domain, id)),
            Domain::Symbols(_) => Value::Symbol(old.symbol(domain, id)),
            Domain::Foreign(_) => Value::Foreign(old.any_foreign(domain, id)),
            Domain::Composite(_) => {
                let (variant, ids) = old.composite(domain, id);
                for (field, &id) in old.fields(domain, variant).iter().zip(ids) {
                    let field = Original { domain: field.domain, id };
                    fields.push(self.known(old, field).ok_or(field)?);
                }
                Value::Composite(variant, &fields)
            }
        };
        let new = Values::exclusive(&mut self.dictionaries).id(domain, value);
        let ids = &mut self.ids[domain];
        ids.resize(ids.len().max(id as usize + 1), 0);
        ids[id as usize] = new + 1;
        Ok(new)
    }
}

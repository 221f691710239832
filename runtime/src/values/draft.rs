//! New values under provisional ids, so that threads can create values without a lock.
//!
//! While a join runs, the dictionaries do not change. Each worker numbers the values that they lack
//! in a [`Draft`] of its own, from [`PROVISIONAL`] up. Afterwards the values that made it into a
//! derived tuple are [adopted](Dictionaries::adopt), and the tuples get their final ids. Values that
//! a rule computed only to test them never reach a dictionary.

use std::cmp::Ordering;

use super::dictionaries::Value;
use super::{Dictionaries, Extension};
use crate::storage::Id;

/// The first provisional id in each domain.
pub(crate) const PROVISIONAL: Id = 3 << 30;

/// The values that one worker has created.
pub(crate) struct Draft {
    pub(super) values: Extension,
    /// In the order of their creation, so that a composite value comes after its fields.
    entries: Vec<Entry>,
    /// For each domain, where each of its values is among the entries.
    places: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
struct Entry {
    domain: usize,
    /// Its id in the draft's own dictionary.
    local: Id,
    is_kept: bool,
    /// How deeply new values are nested in it.
    depth: u32,
    /// Its final id, once it has been adopted.
    id: Id,
}

/// A value that is to be adopted.
struct Candidate {
    depth: u32,
    draft: usize,
    place: usize,
    /// The final ids of its fields.
    fields: Vec<Id>,
}

impl Default for Draft {
    fn default() -> Self {
        Self { values: Extension::provisional(), entries: Vec::new(), places: Vec::new() }
    }
}

impl Draft {
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn has_values_in(&self, domain: usize) -> bool {
        self.places.get(domain).is_some_and(|places| !places.is_empty())
    }

    /// Forgets every value.
    pub(crate) fn clear(&mut self) {
        self.entries.drain(..).for_each(|entry| self.places[entry.domain].clear());
        self.values = Extension::provisional();
    }

    /// The provisional id of `value`, which `base` lacks.
    pub(super) fn id(&mut self, base: &Dictionaries, domain: usize, value: Value<'_>) -> Id {
        let local = self.values.get_or_create(base, domain).id(value);
        if self.places.len() <= domain {
            self.places.resize(domain + 1, Vec::new());
        }
        if local as usize == self.places[domain].len() {
            let is_apart = base.get(domain).len() <= Some(PROVISIONAL as usize);
            assert!(is_apart && local < !PROVISIONAL, "a domain holds fewer than 3 * 2^30 values");
            self.places[domain].push(self.entries.len());
            self.entries.push(Entry { domain, local, is_kept: false, depth: 0, id: 0 });
        }
        PROVISIONAL + local
    }

    /// Notes that `id` is in use, and tells whether it is provisional.
    #[inline]
    pub(crate) fn keep(&mut self, domain: usize, id: Id) -> bool {
        self.place(domain, id).inspect(|&place| self.entries[place].is_kept = true).is_some()
    }

    /// What `id` is now that the values in use have been adopted.
    #[inline]
    pub(crate) fn final_id(&self, domain: usize, id: Id) -> Id {
        self.place(domain, id).map_or(id, |place| self.entries[place].id)
    }

    /// A number that is its own id can be as large as a provisional one, but has no entry.
    #[inline]
    fn place(&self, domain: usize, id: Id) -> Option<usize> {
        let local = id.checked_sub(PROVISIONAL)?;
        self.places.get(domain)?.get(local as usize).copied()
    }

    fn value(&self, place: usize) -> Value<'_> {
        let Entry { domain, local, .. } = self.entries[place];
        self.values.get(domain).expect("an entry's domain has a dictionary").value(local)
    }

    /// The domain and the id of each field of the value at `place`.
    fn fields(&self, base: &Dictionaries, place: usize) -> impl Iterator<Item = (usize, Id)> {
        let (fields, ids) = match self.value(place) {
            Value::Composite(variant, ids) => {
                (base.domains()[self.entries[place].domain].variants()[variant].fields, ids)
            }
            _ => (&[][..], &[][..]),
        };
        fields.iter().zip(ids).map(|(field, &id)| (field.domain, id))
    }

    /// Keeps the fields of the values that are kept, and works out the depths.
    fn trace(&mut self, base: &Dictionaries) {
        let mut links = Vec::new();
        for whole in 0..self.entries.len() {
            let parts = self.fields(base, whole).filter_map(|(domain, id)| self.place(domain, id));
            links.extend(parts.map(|part| [whole, part]));
        }
        for &[whole, part] in &links {
            self.entries[whole].depth = self.entries[whole].depth.max(self.entries[part].depth + 1);
        }
        for &[whole, part] in links.iter().rev() {
            self.entries[part].is_kept |= self.entries[whole].is_kept;
        }
    }
}

impl Dictionaries {
    /// Adds the values that `drafts` [keep](Draft::keep), the least deeply nested first.
    ///
    /// If they are `sorted` too, their ids do not depend on who found them, or in which order.
    pub(crate) fn adopt(&mut self, drafts: &mut [&mut Draft], sorted: bool) {
        let mut candidates = Vec::new();
        for (number, draft) in drafts.iter_mut().enumerate() {
            draft.trace(self);
            let kept = draft.entries.iter().enumerate().filter(|(_, entry)| entry.is_kept);
            candidates.extend(kept.map(|(place, entry)| Candidate {
                depth: entry.depth,
                draft: number,
                place,
                fields: Vec::new(),
            }));
        }
        candidates.sort_by_key(|it| it.depth);
        for level in candidates.chunk_by_mut(|a, b| a.depth == b.depth) {
            for Candidate { draft, place, fields, .. } in level.iter_mut() {
                let draft = &drafts[*draft];
                fields.extend(draft.fields(self, *place).map(|(of, id)| draft.final_id(of, id)));
            }
            if sorted {
                level.sort_unstable_by(|a, b| {
                    let domains = a.domain(drafts).cmp(&b.domain(drafts));
                    domains.then_with(|| compare(a.value(drafts), b.value(drafts)))
                });
            }
            for candidate in level {
                let id = self.get_mut(candidate.domain(drafts)).id(candidate.value(drafts));
                drafts[candidate.draft].entries[candidate.place].id = id;
            }
        }
    }
}

impl Candidate {
    fn domain(&self, drafts: &[&mut Draft]) -> usize {
        drafts[self.draft].entries[self.place].domain
    }

    fn value<'v>(&'v self, drafts: &'v [&mut Draft]) -> Value<'v> {
        match drafts[self.draft].value(self.place) {
            Value::Composite(variant, _) => Value::Composite(variant, &self.fields),
            value => value,
        }
    }
}

/// Some fixed order on the values of one domain. Those of a Rust type have none.
fn compare(a: Value<'_>, b: Value<'_>) -> Ordering {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.cmp(&b),
        (Value::Symbol(a), Value::Symbol(b)) => a.cmp(b),
        (Value::Composite(a, of_a), Value::Composite(b, of_b)) => (a, of_a).cmp(&(b, of_b)),
        _ => Ordering::Equal,
    }
}

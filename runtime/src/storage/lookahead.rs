//! Loads what the coming turns of a scan will look up in other tables.
//!
//! A join stalls on each of its lookups in a large table, one after the other. A scan takes its keys
//! in blocks, so it can have all lookups of a block [prefetched together](Table::prefetch_all).

use backfix_plan::{KeyPart, Lookahead};

use super::{BATCH, Id, Table};

/// Lookups are prepared for at most this many ids of one set.
const MEMBERS: usize = 8;

/// Keys that differ by less than this, eight turns apart, are taken to be a run.
const NEAR: Id = 64;

/// A table that a scan leads to, and the key that it is searched for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefetcher<'a> {
    pub(crate) table: &'a Table,
    pub(crate) key: &'a [KeyPart],
}

impl Prefetcher<'_> {
    /// Prepares the lookups for these `slots` of the `scanned` table.
    pub(super) fn prepare(self, scanned: &Table, slots: impl Iterator<Item = usize> + Clone) {
        if let &[KeyPart::Column(column)] = self.key {
            // The processor itself sees a run of near ids coming.
            let mut ids = slots.clone().map(|slot| scanned.key_at(slot, &mut [0])[column]);
            if ids.next().zip(ids.nth(7)).is_some_and(|(first, later)| first.abs_diff(later) < NEAR)
            {
                return;
            }
        }
        let width = self.key.len();
        let members = if self.key.contains(&KeyPart::Member) { MEMBERS } else { 0 };
        let mut keys = [0; BATCH * Lookahead::WIDEST];
        let mut len = 0;
        for slot in slots {
            let own = &mut [0];
            let columns = scanned.key_at(slot, own);
            let mut add = |member: Id| {
                for (id, part) in keys[len..].iter_mut().zip(self.key) {
                    *id = match *part {
                        KeyPart::Column(column) => columns[column],
                        KeyPart::Member => member,
                        KeyPart::Id(id) => id,
                    };
                }
                len += width;
                if len == BATCH * width {
                    self.table.prefetch_all(keys[..len].chunks_exact(width));
                    len = 0;
                }
            };
            if members == 0 {
                add(0)
            } else {
                scanned.sets.get(slot).iter().take(members).for_each(add)
            }
        }
        self.table.prefetch_all(keys[..len].chunks_exact(width));
    }
}

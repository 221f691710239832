//! Finding the ids of a batch's values, with many cache misses under way at once.

use super::advice;
use super::batch::Batch;
use super::layout::{Lane, Layout};
use super::parsed::Parsed;
use crate::files::error::Fault;
use crate::files::notation::parse_field;
use crate::storage::Id;
use crate::threads;
use crate::values::{Dictionaries, Dictionary, Key, Numbers, Symbols, Values};

/// How many values are fetched from memory together.
const GROUP: usize = 32;
/// Fewer symbols than this stay in the cache.
const CACHED_SYMBOLS: usize = 1 << 14;

impl Batch {
    /// Fills in ids that `dictionaries` already have. Many batches can do this at once.
    pub fn find_known(&mut self, layout: &Layout<'_>, dictionaries: &Dictionaries) {
        let slots = &mut Slots { block: &self.text, parsed: &self.parsed, ids: &mut self.ids };
        for (lane, waiting) in layout.lanes.iter().zip(&mut self.waiting) {
            let Lane::Dictionary(domain) = *lane else { continue };
            match dictionaries.get(domain) {
                Dictionary::Numbers32(numbers) => find_known(numbers, waiting, slots),
                Dictionary::Numbers64(numbers) => find_known(numbers, waiting, slots),
                Dictionary::Symbols(symbols) => find_known(symbols, waiting, slots),
                _ => unreachable!("other domains are not in a dictionary's lane"),
            }
        }
    }

    /// Fills in all other ids, and numbers new values in order.
    pub fn complete(
        &mut self,
        layout: &Layout<'_>,
        dictionaries: &mut Dictionaries,
    ) -> Result<(), Fault> {
        let slots = &mut Slots { block: &self.text, parsed: &self.parsed, ids: &mut self.ids };
        for (lane, waiting) in layout.lanes.iter().zip(&mut self.waiting) {
            let Lane::Dictionary(domain) = *lane else {
                parse_all(&mut Values::exclusive(dictionaries), waiting, slots, layout)?;
                continue;
            };
            let before = dictionaries.get(domain).len().unwrap_or(0);
            match dictionaries.get_mut(domain) {
                Dictionary::Numbers32(numbers) => number_all(numbers, waiting, slots),
                Dictionary::Numbers64(numbers) => number_all(numbers, waiting, slots),
                Dictionary::Symbols(symbols) => number_all(symbols, waiting, slots),
                _ => unreachable!("other domains are not in a dictionary's lane"),
            }
            self.created += dictionaries.get(domain).len().unwrap_or(0) - before;
        }
        for &slot in &self.repeats {
            self.ids[slot as usize] = self.ids[slot as usize - layout.columns.len()];
        }
        self.fault.take().map_or(Ok(()), Err)
    }
}

/// The values of a batch, and the places for their ids.
struct Slots<'a> {
    block: &'a str,
    parsed: &'a Parsed,
    ids: &'a mut [Id],
}

/// A dictionary as a lane uses it.
trait Lookup {
    /// Starts to load what searches of so many `reads` need soon after `waiting[index]`.
    fn prepare(&self, slots: &Slots<'_>, waiting: &[u32], index: usize, reads: usize);
    /// The id of the value in `slot`. It may miss a few values that have one.
    fn known_id(&self, slots: &Slots<'_>, slot: usize) -> Option<Id>;
    fn any_id(&mut self, slots: &Slots<'_>, slot: usize) -> Id;

    /// Whether a first pass with `known_id` saves time even on one thread.
    fn gains_by_two_passes(&self) -> bool {
        false
    }
}

impl<K: Key> Lookup for Numbers<K> {
    #[inline(always)]
    fn prepare(&self, slots: &Slots<'_>, waiting: &[u32], index: usize, reads: usize) {
        if let Some(&ahead) = waiting.get(index + GROUP) {
            self.prefetch(slots.parsed.keys[ahead as usize].into(), reads);
        }
    }

    #[inline(always)]
    fn known_id(&self, slots: &Slots<'_>, slot: usize) -> Option<Id> {
        self.glance(slots.parsed.keys[slot].into())
    }

    #[inline(always)]
    fn any_id(&mut self, slots: &Slots<'_>, slot: usize) -> Id {
        self.id(slots.parsed.keys[slot].into())
    }

    fn gains_by_two_passes(&self) -> bool {
        self.is_scattered()
    }
}

impl Lookup for Symbols {
    #[inline(always)]
    fn prepare(&self, slots: &Slots<'_>, waiting: &[u32], index: usize, _: usize) {
        if index.is_multiple_of(GROUP) && self.len() >= CACHED_SYMBOLS {
            let mut tags = [0; GROUP];
            tags.iter_mut()
                .zip(&waiting[index..])
                .for_each(|(tag, &slot)| *tag = slots.ids[slot as usize]);
            self.prefetch(&mut tags);
        }
    }

    #[inline(always)]
    fn known_id(&self, slots: &Slots<'_>, slot: usize) -> Option<Id> {
        self.find(slots.parsed.bytes(slots.block, slot), slots.ids[slot])
    }

    #[inline(always)]
    fn any_id(&mut self, slots: &Slots<'_>, slot: usize) -> Id {
        self.id(slots.parsed.text(slots.block, slot), slots.ids[slot])
    }
}

/// Leaves `waiting` only the values that were not found in `dictionary`.
#[inline(never)]
fn find_known(dictionary: &impl Lookup, waiting: &mut Vec<u32>, slots: &mut Slots<'_>) {
    if threads::available() == 1 && !dictionary.gains_by_two_passes() {
        return;
    }
    let mut missing = 0;
    for index in 0..waiting.len() {
        dictionary.prepare(slots, waiting, index, 1);
        let slot = waiting[index] as usize;
        let id = dictionary.known_id(slots, slot);
        slots.ids[slot] = id.unwrap_or(slots.ids[slot]);
        waiting[missing] = slot as u32;
        missing += usize::from(id.is_none());
    }
    waiting.truncate(missing);
}

#[inline(never)]
fn number_all(dictionary: &mut impl Lookup, waiting: &[u32], slots: &mut Slots<'_>) {
    for (index, &slot) in waiting.iter().enumerate() {
        dictionary.prepare(slots, waiting, index, 2);
        slots.ids[slot as usize] = dictionary.any_id(slots, slot as usize);
    }
}

fn parse_all(
    values: &mut Values<'_>,
    waiting: &[u32],
    slots: &mut Slots<'_>,
    layout: &Layout<'_>,
) -> Result<(), Fault> {
    for slot in waiting.iter().map(|&slot| slot as usize) {
        let column = &layout.columns[slot % layout.columns.len()];
        let field = slots.parsed.text(slots.block, slot);
        slots.ids[slot] = parse_field(field, column.field.domain, values).map_err(|fault| {
            advice::bad_value(fault, field, column, layout).at(slots.parsed.origin(slot))
        })?;
    }
    Ok(())
}

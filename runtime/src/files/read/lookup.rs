//! Finding the ids of a batch's values, with many cache misses under way at once.

use super::advice;
use super::batch::{Batch, Parsed, Texts, Wanted};
use super::layout::{Lane, Layout};
use crate::files::error::Fault;
use crate::files::notation::parse_field;
use crate::storage::Id;
use crate::values::{Dictionaries, Dictionary, Key, Numbers, Symbols, Values};

/// How many values are fetched from memory together.
const GROUP: usize = 16;
/// Fewer symbols than this stay in the cache.
const CACHED_SYMBOLS: usize = 1 << 14;

impl Batch {
    /// Fills in the ids that `dictionaries` already have. Many batches can do this at once.
    pub fn find_known(&mut self, layout: &Layout<'_>, dictionaries: &Dictionaries) {
        let Parsed { ids, lanes, unescaped, .. } = &mut self.parsed;
        let texts = Texts { block: &self.text, unescaped };
        for (lane, wanted) in layout.lanes.iter().zip(lanes) {
            let Lane::Dictionary(domain) = *lane else { continue };
            match dictionaries.get(domain) {
                Dictionary::Numbers32(numbers) => find_known(numbers, wanted, texts, ids),
                Dictionary::Numbers64(numbers) => find_known(numbers, wanted, texts, ids),
                Dictionary::Symbols(symbols) => find_known(symbols, wanted, texts, ids),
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
        let Parsed { ids, lanes, repeats, unescaped, .. } = &mut self.parsed;
        let texts = Texts { block: &self.text, unescaped };
        for (lane, wanted) in layout.lanes.iter().zip(lanes) {
            let Lane::Dictionary(domain) = *lane else {
                parse_all(&mut Values::exclusive(dictionaries), wanted, texts, ids, layout)?;
                continue;
            };
            match dictionaries.get_mut(domain) {
                Dictionary::Numbers32(numbers) => number_all(numbers, wanted, texts, ids),
                Dictionary::Numbers64(numbers) => number_all(numbers, wanted, texts, ids),
                Dictionary::Symbols(symbols) => number_all(symbols, wanted, texts, ids),
                _ => unreachable!("other domains are not in a dictionary's lane"),
            }
        }
        for &slot in &*repeats {
            ids[slot as usize] = ids[slot as usize - layout.columns.len()];
        }
        self.fault.take().map_or(Ok(()), Err)
    }
}

/// A dictionary as a lane uses it.
trait Lookup {
    /// Starts to load what is needed soon, when `coming` is left of the values after `done`.
    fn prefetch(&self, done: usize, coming: &[Wanted]);
    fn known_id(&self, wanted: Wanted, texts: Texts<'_>) -> Option<Id>;
    fn any_id(&mut self, wanted: Wanted, texts: Texts<'_>) -> Id;
}

impl<K: Key> Lookup for Numbers<K> {
    #[inline]
    fn prefetch(&self, _: usize, coming: &[Wanted]) {
        if let Some(ahead) = coming.get(GROUP) {
            self.prefetch(ahead.key.into());
        }
    }

    #[inline]
    fn known_id(&self, wanted: Wanted, _: Texts<'_>) -> Option<Id> {
        self.find(wanted.key.into())
    }

    #[inline]
    fn any_id(&mut self, wanted: Wanted, _: Texts<'_>) -> Id {
        self.id(wanted.key.into())
    }
}

impl Lookup for Symbols {
    #[inline]
    fn prefetch(&self, done: usize, coming: &[Wanted]) {
        if done.is_multiple_of(GROUP)
            && self.len() >= CACHED_SYMBOLS
            && let Some(group) = coming.first_chunk::<GROUP>()
        {
            self.prefetch(group.map(|wanted| wanted.tag));
        }
    }

    #[inline]
    fn known_id(&self, wanted: Wanted, texts: Texts<'_>) -> Option<Id> {
        self.find(texts.of(wanted), wanted.tag)
    }

    #[inline]
    fn any_id(&mut self, wanted: Wanted, texts: Texts<'_>) -> Id {
        self.id(texts.of(wanted), wanted.tag)
    }
}

/// Leaves in `wanted` only the values that `dictionary` lacks.
fn find_known(
    dictionary: &impl Lookup,
    wanted: &mut Vec<Wanted>,
    texts: Texts<'_>,
    ids: &mut [Id],
) {
    let mut missing = 0;
    for index in 0..wanted.len() {
        dictionary.prefetch(index, &wanted[index..]);
        let value = wanted[index];
        let id = dictionary.known_id(value, texts);
        ids[value.slot as usize] = id.unwrap_or(0);
        wanted[missing] = value;
        missing += usize::from(id.is_none());
    }
    wanted.truncate(missing);
}

fn number_all(dictionary: &mut impl Lookup, wanted: &[Wanted], texts: Texts<'_>, ids: &mut [Id]) {
    for (index, &value) in wanted.iter().enumerate() {
        dictionary.prefetch(index, &wanted[index..]);
        ids[value.slot as usize] = dictionary.any_id(value, texts);
    }
}

fn parse_all(
    values: &mut Values<'_>,
    wanted: &[Wanted],
    texts: Texts<'_>,
    ids: &mut [Id],
    layout: &Layout<'_>,
) -> Result<(), Fault> {
    for &value in wanted {
        let slot = value.slot as usize;
        let column = &layout.columns[slot % layout.columns.len()];
        let field = texts.of(value);
        ids[slot] = parse_field(field, column.field.domain, values).map_err(|fault| {
            advice::bad_value(fault, field, column, layout).at(value.tag as usize)
        })?;
    }
    Ok(())
}

//! Dense ids for strings.

use super::table::{Table, mix, next_id};
use crate::memory::prefetch;
use crate::storage::Id;

/// So much text stays in the cache.
const CACHED_BYTES: usize = 1 << 19;

/// Numbers distinct strings in order of arrival.
#[derive(Clone)]
pub(crate) struct Symbols {
    /// Every symbol, end to end.
    arena: String,
    /// Where each symbol starts, and where the last one ends.
    bounds: Vec<usize>,
    table: Table<u32>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self { arena: String::new(), bounds: vec![0], table: Table::default() }
    }
}

impl Symbols {
    /// The hash under which `text` is filed.
    #[inline(always)]
    pub fn tag(text: &[u8]) -> u32 {
        const SEEDS: [u64; 3] =
            [0xa076_1d64_78bd_64ff, 0xe703_7ed1_a0b4_28ff, 0x8ebc_6af0_9c88_c6ff];
        let mut state = SEEDS[0].wrapping_mul(text.len() as u64 + 1);
        let mut rest = text;
        while rest.len() > 16 {
            let (first, second) = ends(&rest[..16]);
            state = mix(first ^ SEEDS[1], second ^ state);
            rest = &rest[16..];
        }
        let (first, last) = ends(&text[text.len().saturating_sub(16)..]);
        let hash = mix(first ^ SEEDS[2], last ^ state);
        (hash >> 32) as u32 ^ hash as u32
    }

    /// Whether two texts are equal. Short ones are compared without a call.
    #[inline(always)]
    pub fn same(a: &[u8], b: &[u8]) -> bool {
        a.len() == b.len() && ends(a) == ends(b) && (a.len() <= 16 || a == b)
    }

    /// How many symbols there are.
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The symbol that has `id`.
    #[inline]
    #[allow(unsafe_code)]
    pub fn text(&self, id: Id) -> &str {
        // SAFETY: each bound is where a whole `str` was appended to the arena. Checking that again
        // would load both ends of the text, which most callers never read.
        unsafe { str::from_utf8_unchecked(&self.arena.as_bytes()[self.span(id)]) }
    }

    /// The id of `text`, which has `tag`.
    #[inline(always)]
    pub fn find(&self, text: &[u8], tag: u32) -> Option<Id> {
        self.search(text, tag).ok()
    }

    /// The id of `text`, which has `tag`; a new symbol gets the next one.
    #[inline]
    pub fn id(&mut self, text: &str, tag: u32) -> Id {
        self.search(text.as_bytes(), tag).unwrap_or_else(|free| {
            let id = next_id(self.len());
            self.arena.push_str(text);
            self.bounds.push(self.arena.len());
            self.table.insert(free, id);
            id
        })
    }

    /// Starts to load what searches for symbols with these `tags` will read, and spoils the tags.
    pub fn prefetch(&self, tags: &mut [u32]) {
        if self.len() == 0 {
            return;
        }
        // Each step needs the memory that the step before it asked for.
        tags.iter().for_each(|&tag| self.table.prefetch(tag, 1));
        for tag in &mut *tags {
            *tag = self.table.find_at_home(*tag).unwrap_or(0);
            prefetch(&self.bounds[*tag as usize]);
        }
        for &id in &*tags {
            if let [first, .., last] = &self.arena.as_bytes()[self.span(id)] {
                prefetch(first);
                prefetch(last);
            }
        }
    }

    /// Starts to load the texts of those of `ids` that are here.
    pub fn prefetch_texts(&self, ids: &[Id]) {
        const CACHE_LINE: usize = 64;
        if self.arena.len() < CACHED_BYTES {
            return;
        }
        let ids = ids.iter().copied().filter(|&id| (id as usize) < self.len());
        ids.clone().for_each(|id| prefetch(&self.bounds[id as usize]));
        for id in ids {
            let text = &self.arena.as_bytes()[self.span(id)];
            text.iter().step_by(CACHE_LINE).chain(text.last()).for_each(prefetch);
        }
    }

    #[inline(always)]
    fn search(&self, text: &[u8], tag: u32) -> Result<Id, u32> {
        self.table.find_tagged(
            tag,
            #[inline(always)]
            |id| Self::same(&self.arena.as_bytes()[self.span(id)], text),
        )
    }

    #[inline]
    fn span(&self, id: Id) -> std::ops::Range<usize> {
        self.bounds[id as usize]..self.bounds[id as usize + 1]
    }
}

/// The first and the last bytes of `text`, which are all of them if it has at most sixteen.
#[inline(always)]
fn ends(text: &[u8]) -> (u64, u64) {
    if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        (u64::from_le_bytes(first), u64::from_le_bytes(last))
    } else if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        (u32::from_le_bytes(first).into(), u32::from_le_bytes(last).into())
    } else if let (Some(&first), Some(&last)) = (text.first(), text.last()) {
        (u16::from_le_bytes([first, text[text.len() / 2]]).into(), last.into())
    } else {
        (0, 0)
    }
}

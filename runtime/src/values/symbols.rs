//! Dense ids for strings.

use super::table::{Table, mix, next_id, prefetch};
use crate::storage::Id;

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
    #[inline]
    pub fn tag(text: &str) -> u32 {
        const SEEDS: [u64; 3] =
            [0xa076_1d64_78bd_64ff, 0xe703_7ed1_a0b4_28ff, 0x8ebc_6af0_9c88_c6ff];
        let bytes = text.as_bytes();
        let len = bytes.len();
        let word = |at| u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"));
        let half = |at| u32::from_le_bytes(bytes[at..at + 4].try_into().expect("four bytes"));
        let mut state = SEEDS[0].wrapping_mul(len as u64 + 1);
        let (first, last) = match len {
            0 => (0, 0),
            1..4 => (u64::from(bytes[0]) << 8 | u64::from(bytes[len / 2]), bytes[len - 1].into()),
            4..8 => (half(0).into(), half(len - 4).into()),
            8..=16 => (word(0), word(len - 8)),
            _ => {
                for at in (0..len - 16).step_by(16) {
                    state = mix(word(at) ^ SEEDS[1], word(at + 8) ^ state);
                }
                (word(len - 16), word(len - 8))
            }
        };
        let hash = mix(first ^ SEEDS[2], last ^ state);
        (hash >> 32) as u32 ^ hash as u32
    }

    /// How many symbols there are.
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The symbol that has `id`.
    #[inline]
    pub fn text(&self, id: Id) -> &str {
        &self.arena[self.span(id)]
    }

    /// The id of `text`, which has `tag`.
    #[inline]
    pub fn find(&self, text: &str, tag: u32) -> Option<Id> {
        self.search(text, tag).ok()
    }

    /// The id of `text`, which has `tag`; a new symbol gets the next one.
    #[inline]
    pub fn id(&mut self, text: &str, tag: u32) -> Id {
        self.search(text, tag).unwrap_or_else(|free| {
            let id = next_id(self.len());
            self.arena.push_str(text);
            self.bounds.push(self.arena.len());
            self.table.insert(free, id);
            id
        })
    }

    /// Starts to load what searches for symbols with these `tags` will read.
    #[inline]
    pub fn prefetch<const N: usize>(&self, tags: [u32; N]) {
        // Each step needs the memory that the step before it asked for.
        tags.iter().for_each(|&tag| self.table.prefetch(tag));
        let ids = tags.map(|tag| self.table.find(tag).unwrap_or(0) as usize);
        ids.iter().for_each(|&id| prefetch(&self.bounds[id]));
        ids.iter().filter_map(|&id| self.arena.as_bytes().get(self.bounds[id])).for_each(prefetch);
    }

    #[inline]
    fn search(&self, text: &str, tag: u32) -> Result<Id, u32> {
        self.table.find_tagged(tag, |id| self.arena.as_bytes()[self.span(id)] == *text.as_bytes())
    }

    #[inline]
    fn span(&self, id: Id) -> std::ops::Range<usize> {
        self.bounds[id as usize]..self.bounds[id as usize + 1]
    }
}

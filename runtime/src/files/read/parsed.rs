//! The values of some rows, as the scanners leave them.

use std::ops::Range;

use super::doubts::Doubts;

/// A key for each value, row after row. A value's position among them is its slot.
#[derive(Default)]
pub(super) struct Parsed {
    /// A number's bits, or the [place](text_key) of a text.
    pub keys: Vec<u64>,
    /// The text of fields whose quotes were doubled. Its places follow those of the block.
    unescaped: String,
    /// The slot of each such field, and where it starts in the block.
    origins: Vec<(usize, usize)>,
    pub doubts: Doubts,
}

/// The key of the text at `span`.
#[inline]
pub(super) fn text_key(span: Range<usize>) -> u64 {
    (span.start as u64) << 32 | span.end as u64
}

#[inline]
fn span_of(key: u64) -> Range<usize> {
    (key >> 32) as usize..key as u32 as usize
}

impl Parsed {
    pub fn clear(&mut self) {
        self.keys.clear();
        self.unescaped.clear();
        self.origins.clear();
        self.doubts = Doubts::default();
    }

    /// Adds the text at `span` of `block`, with one quote for each two.
    pub fn push_unescaped(&mut self, block: &str, span: Range<usize>) {
        self.origins.push((self.keys.len(), span.start));
        let start = block.len() + self.unescaped.len();
        // Every other piece is the second quote of a pair.
        self.unescaped.extend(block[span].split_inclusive('"').step_by(2));
        self.keys.push(text_key(start..block.len() + self.unescaped.len()));
    }

    /// The text in `slot`, which was scanned from `block`.
    pub fn text<'a>(&'a self, block: &'a str, slot: usize) -> &'a str {
        let Range { start, end } = span_of(self.keys[slot]);
        block
            .get(start..end)
            .unwrap_or_else(|| &self.unescaped[start - block.len()..end - block.len()])
    }

    /// The bytes of [`text`](Self::text), which take fewer checks to find.
    #[inline(always)]
    pub fn bytes<'a>(&'a self, block: &'a str, slot: usize) -> &'a [u8] {
        self.bytes_in(block, slot).unwrap_or_else(|| self.text(block, slot).as_bytes())
    }

    /// The bytes of the text in `slot`, unless they had to be changed from those in `block`.
    #[inline(always)]
    pub fn bytes_in<'a>(&self, block: &'a str, slot: usize) -> Option<&'a [u8]> {
        block.as_bytes().get(span_of(self.keys[slot]))
    }

    /// Where the text in `slot` starts in its block.
    pub fn origin(&self, slot: usize) -> usize {
        let moved = self.origins.iter().find(|origin| origin.0 == slot);
        moved.map_or(span_of(self.keys[slot]).start, |origin| origin.1)
    }
}

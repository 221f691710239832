//! Cutting a stream into blocks of whole rows.

use std::io::{self, Read};

use crate::files::dialect::{BadQuote, Dialect};

/// The usual size of a block: small enough that its batch stays in the cache.
const BLOCK: usize = 1 << 15;
/// Places in a block, and in the text made from it, must fit in 32 bits.
const LARGEST: usize = 1 << 30;

/// Hands out the rows of a stream, many at a time.
pub(super) struct Blocks<'a> {
    bytes: &'a mut (dyn Read + Send),
    dialect: Dialect,
    /// The start of the next block, which was read with the last.
    carried: Vec<u8>,
    is_drained: bool,
    has_line_feed: bool,
}

impl<'a> Blocks<'a> {
    pub fn new(bytes: &'a mut (dyn Read + Send), dialect: Dialect) -> Self {
        Self { bytes, dialect, carried: Vec::new(), is_drained: false, has_line_feed: false }
    }

    /// Whether every block has been handed out.
    pub fn is_drained(&self) -> bool {
        self.is_drained
    }

    /// Whether the stream had a line feed of its own in the blocks so far.
    pub fn has_line_feed(&self) -> bool {
        self.has_line_feed
    }

    /// Sets `block` to the next rows, each with its line feed. It is empty at the end.
    pub fn next(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        // Writing over the old bytes spares filling the block with zeros first.
        let mut filled = self.carried.len();
        block.resize(block.len().max(filled), 0);
        block[..filled].copy_from_slice(&self.carried);
        self.carried.clear();
        while !self.is_drained {
            if filled > LARGEST / 2 {
                return Err(io::Error::other(
                    "a row is too long, or has a quote that is never closed",
                ));
            }
            block.resize(BLOCK.max(filled * 2), 0);
            filled += self.fill(&mut block[filled..])?;
            if !self.is_drained
                && let Some(end) = self.end_of_rows(block)
            {
                self.carried.extend_from_slice(&block[end..]);
                block.truncate(end);
                self.has_line_feed = true;
                return Ok(());
            }
        }
        block.truncate(filled);
        self.has_line_feed = self.has_line_feed || block.contains(&b'\n');
        if !self.has_line_feed && block.ends_with(b"\r") {
            self.end_lines_at_returns(block);
        }
        if block.last().is_some_and(|&last| last != b'\n') {
            block.push(b'\n');
        }
        Ok(())
    }

    /// Mends a whole `file` whose lines end in carriage returns alone, as on old Macs.
    fn end_lines_at_returns(&self, file: &mut [u8]) {
        let mut is_quoted = false;
        for byte in file {
            is_quoted ^= self.dialect.rfc4180 && *byte == b'"';
            if *byte == b'\r' && !is_quoted {
                *byte = b'\n';
            }
        }
    }

    /// Reads until `space` is full or the stream ends, and returns how much that was.
    fn fill(&mut self, space: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < space.len() && !self.is_drained {
            match self.bytes.read(&mut space[filled..]) {
                Ok(0) => self.is_drained = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// Where the last whole row of `block` ends.
    fn end_of_rows(&self, block: &[u8]) -> Option<usize> {
        let lines = &block[..=block.iter().rposition(|&byte| byte == b'\n')?];
        if !self.dialect.rfc4180 || !lines.contains(&b'"') {
            return Some(lines.len());
        }
        let mut cells = Vec::new();
        let mut end = 0;
        while end < lines.len() {
            end = match self.dialect.split(lines, end, &mut cells) {
                Ok(next) => next,
                Err(BadQuote::Unclosed(_)) => break,
                // Parsing the block will report this.
                Err(BadQuote::TextAfter(_)) => lines.len(),
            };
        }
        (end > 0).then_some(end)
    }
}

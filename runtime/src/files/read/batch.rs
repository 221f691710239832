//! The rows of one block, parsed but still without all their ids.

use std::ops::Range;

use super::layout::{Column, Form, Layout};
use super::source::not_utf8;
use super::{careful, quick};
use crate::files::error::{Fault, count_lines};
use crate::storage::Id;
use crate::values::Symbols;

/// A block of text and what has been made of it. Its buffers serve for one block after another.
#[derive(Default)]
pub(super) struct Batch {
    /// The block, until it is known to be text.
    pub bytes: Vec<u8>,
    /// The block, and padding for the quick scanner.
    pub text: String,
    /// Where the rows of `text` are.
    pub rows: Range<usize>,
    /// How many lines the rows have.
    pub lines: usize,
    pub parsed: Parsed,
    /// What stopped the parsing.
    pub fault: Option<Fault>,
}

/// The values of some rows.
#[derive(Default)]
pub(super) struct Parsed {
    /// A slot for each value, row after row.
    pub ids: Vec<Id>,
    /// For each lane, the values whose slots are still to be filled.
    pub lanes: Vec<Vec<Wanted>>,
    /// The slots that have the same value as in the row before.
    pub repeats: Vec<u32>,
    /// For each column, the last symbol that was not a repeat.
    latest: Vec<Option<Wanted>>,
    /// The text of fields whose quotes were doubled. Its places follow those of the block.
    pub unescaped: String,
    /// Where the first blank line is.
    pub blank: Option<usize>,
}

/// A value that needs an id.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub slot: u32,
    /// A symbol's tag, or where an unparsed field starts in the block.
    pub tag: u32,
    /// A number's bits, or the start and the end of a text.
    pub key: u64,
}

/// The texts that [`Wanted`] values point into.
#[derive(Clone, Copy)]
pub(super) struct Texts<'a> {
    pub block: &'a str,
    pub unescaped: &'a str,
}

impl<'a> Texts<'a> {
    /// The text of `wanted`.
    #[inline]
    pub fn of(self, wanted: Wanted) -> &'a str {
        let (start, end) = ((wanted.key >> 32) as usize, wanted.key as u32 as usize);
        match start.checked_sub(self.block.len()) {
            None => &self.block[start..end],
            Some(start) => &self.unescaped[start..end - self.block.len()],
        }
    }
}

impl Batch {
    /// Forgets the last block, and returns the buffer for the next.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        self.bytes = std::mem::take(&mut self.text).into_bytes();
        &mut self.bytes
    }

    /// Turns the bytes into text.
    pub fn decode(&mut self) {
        self.rows = 0..self.bytes.len();
        self.bytes.extend([0; quick::PADDING]);
        (self.text, self.fault) = match String::from_utf8(std::mem::take(&mut self.bytes)) {
            Ok(text) => (text, None),
            Err(error) => {
                let (text, fault) = not_utf8(&error);
                (text, Some(fault))
            }
        };
    }

    /// Parses the rows of the text.
    pub fn parse(&mut self, layout: &Layout<'_>) {
        self.parsed.reset(layout);
        self.lines = 0;
        let mut cells = Vec::new();
        let mut at = self.rows.start;
        while self.fault.is_none() {
            let before = self.parsed.ids.len();
            at = quick::scan_rows(&self.text, at..self.rows.end, layout, &mut self.parsed);
            self.lines += (self.parsed.ids.len() - before) / layout.columns.len();
            if at == self.rows.end {
                break;
            }
            match careful::scan_row(&self.text, at, layout, &mut cells, &mut self.parsed) {
                Ok(next) => {
                    self.lines += count_lines(&self.text.as_bytes()[at..next]);
                    at = next;
                }
                Err(fault) => self.fault = Some(fault),
            }
        }
    }
}

impl Parsed {
    pub fn reset(&mut self, layout: &Layout<'_>) {
        self.lanes.resize_with(layout.lanes.len(), Vec::new);
        self.latest.resize(layout.columns.len(), None);
        self.lanes.iter_mut().for_each(Vec::clear);
        self.repeats.clear();
        self.unescaped.clear();
        self.blank = None;
        self.truncate(0);
    }

    /// Keeps only so many values.
    pub fn truncate(&mut self, len: usize) {
        self.ids.truncate(len);
        for lane in &mut self.lanes {
            while lane.pop_if(|wanted| wanted.slot as usize >= len).is_some() {}
        }
        while self.repeats.pop_if(|slot| *slot as usize >= len).is_some() {}
        self.latest.fill(None);
    }

    /// Adds the number that has `bits`.
    #[inline]
    pub fn push_number(&mut self, column: &Column, bits: u64) {
        if let Some(lane) = column.lane {
            self.lanes[lane].push(Wanted { slot: self.ids.len() as u32, tag: 0, key: bits });
        }
        self.ids.push(bits as Id);
    }

    /// Adds the text at `span`, for the column at `index`, from a field at `origin` in `block`.
    #[inline]
    pub fn push_text(
        &mut self,
        (index, column): (usize, &Column),
        block: &str,
        span: Range<usize>,
        origin: usize,
    ) {
        let key = (span.start as u64) << 32 | span.end as u64;
        let mut wanted = Wanted { slot: self.ids.len() as u32, tag: origin as u32, key };
        self.ids.push(0);
        if let Form::Symbol = column.form {
            let texts = Texts { block, unescaped: &self.unescaped };
            let text = texts.of(wanted);
            wanted.tag = Symbols::tag(text);
            let latest = &mut self.latest[index];
            if latest.is_some_and(|latest| latest.tag == wanted.tag && texts.of(latest) == text) {
                return self.repeats.push(wanted.slot);
            }
            *latest = Some(wanted);
        }
        self.lanes[column.lane.expect("text has a lane")].push(wanted);
    }
}

//! The rows of one block, parsed but still without all their ids.

use std::ops::Range;

use super::doubts::{self, Kind};
use super::encoding::not_utf8;
use super::layout::{Form, Layout};
use super::parsed::Parsed;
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
    /// The id for each slot. Until a symbol has one, its tag is here.
    pub ids: Vec<Id>,
    /// For each lane, the slots that still need an id, in order.
    pub waiting: Vec<Vec<u32>>,
    /// How many slots were waiting at first, and how many of their values turned out to be new.
    pub sought: usize,
    pub created: usize,
    /// The slots that have the same symbol as in the row before.
    pub repeats: Vec<u32>,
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
        self.parsed.clear();
        self.lines = 0;
        let mut cells = Vec::new();
        let mut at = self.rows.start;
        while self.fault.is_none() {
            let before = self.parsed.keys.len();
            at = quick::scan_rows(&self.text, at..self.rows.end, layout, &mut self.parsed.keys);
            self.lines += (self.parsed.keys.len() - before) / layout.columns.len();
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
        let quotes = doubts::kept_quotes(&self.text, &self.parsed, layout);
        let header = doubts::repeated_header(&self.text, &self.parsed, layout);
        self.parsed.doubts.look_for(Kind::Quotes, || quotes);
        self.parsed.doubts.look_for(Kind::Header, || header);
        self.fill_lanes(layout);
    }

    /// Puts each value that is not its own id into its lane.
    fn fill_lanes(&mut self, layout: &Layout<'_>) {
        let width = layout.columns.len();
        // A row with a fault is not whole.
        let rows = self.parsed.keys.len() / width;
        self.ids.clear();
        self.ids.extend(self.parsed.keys[..rows * width].iter().map(|&key| key as Id));
        self.repeats.clear();
        self.waiting.resize_with(layout.lanes.len(), Vec::new);
        for lane in 0..layout.lanes.len() {
            let members: Vec<_> =
                (0..width).filter(|&at| layout.columns[at].lane == Some(lane)).collect();
            let waiting = &mut self.waiting[lane];
            waiting.resize(rows * members.len(), 0);
            if members.len() == width {
                waiting.iter_mut().zip(0..).for_each(|(place, slot)| *place = slot);
            } else {
                for (member, &column) in members.iter().enumerate() {
                    for (row, slots) in waiting.chunks_exact_mut(members.len()).enumerate() {
                        slots[member] = (row * width + column) as u32;
                    }
                }
            }
            if let Form::Symbol = layout.columns[members[0]].form {
                self.tag_symbols(lane, width);
            }
        }
        self.sought = self.waiting.iter().map(Vec::len).sum();
        self.created = 0;
    }

    /// Takes the repeats out of a `lane` of symbols, and gives the others their tags.
    fn tag_symbols(&mut self, lane: usize, width: usize) {
        let (ids, waiting) = (&mut self.ids[..], &mut self.waiting[lane]);
        let mut kept = 0;
        for index in 0..waiting.len() {
            let slot = waiting[index] as usize;
            let symbol = self.parsed.bytes(&self.text, slot);
            if slot >= width && Symbols::same(symbol, self.parsed.bytes(&self.text, slot - width)) {
                self.repeats.push(slot as u32);
            } else {
                ids[slot] = Symbols::tag(symbol);
                waiting[kept] = slot as u32;
                kept += 1;
            }
        }
        waiting.truncate(kept);
    }
}

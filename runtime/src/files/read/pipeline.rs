//! Loading a delimited file, a wave of blocks at a time.
//!
//! New values must be numbered in order, so that is one thread's work. The others meanwhile read
//! and parse the next wave; then all of them look for its values in the dictionaries.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::{io, slice};

use super::batch::Batch;
use super::blocks::Blocks;
use super::doubts::{Doubts, Kind};
use super::header::Top;
use super::layout::Layout;
use super::source::Source;
use crate::files::FileError;
use crate::files::error::{Fault, count_lines};
use crate::storage::Id;
use crate::threads;
use crate::values::Dictionaries;

/// With several threads, how many blocks a wave has for each.
const BLOCKS_PER_THREAD: usize = 4;
/// The most blocks in a wave, which bounds the memory that loading takes.
const LARGEST_WAVE: usize = 128;

pub(super) fn load(
    mut source: Source,
    mut layout: Layout<'_>,
    has_header: bool,
    dictionaries: &mut Dictionaries,
    warnings: &mut Vec<FileError>,
) -> Result<Vec<Id>, FileError> {
    let mut blocks = Blocks::new(&mut *source.bytes, layout.dialect);
    let mut loaded =
        Loaded { path: &source.path, ids: Vec::new(), lines: 0, warnings, warned: Vec::new() };
    let outcome = load_top(&mut blocks, &mut layout, has_header, &mut loaded, dictionaries)
        .and_then(|()| load_rest(&mut blocks, &layout, &mut loaded, dictionaries));
    match outcome {
        Ok(()) => Ok(loaded.ids),
        Err(Stop::Unreadable(error)) => Err(source.failure(&error)),
        Err(Stop::Faulty(error)) => Err(error),
    }
}

enum Stop {
    Unreadable(io::Error),
    Faulty(FileError),
}

/// Loads the blocks up to the one with the first tuple.
fn load_top(
    blocks: &mut Blocks<'_>,
    layout: &mut Layout<'_>,
    has_header: bool,
    loaded: &mut Loaded<'_>,
    dictionaries: &mut Dictionaries,
) -> Result<(), Stop> {
    let mut top = Top::new(has_header);
    let mut batch = Batch::default();
    while !top.is_past && !blocks.is_drained() {
        blocks.next(batch.buffer()).map_err(Stop::Unreadable)?;
        batch.decode();
        top.has_line_feed = blocks.has_line_feed();
        if batch.fault.is_none() {
            batch.fault = top.check(&batch.text, &mut batch.rows, layout).err();
        }
        loaded.warn(&mut top.doubts, &batch.text);
        batch.parse(layout);
        batch.lines += count_lines(&batch.text.as_bytes()[..batch.rows.start]);
        loaded.append(&mut batch, layout, dictionaries)?;
    }
    Ok(())
}

fn load_rest(
    blocks: &mut Blocks<'_>,
    layout: &Layout<'_>,
    loaded: &mut Loaded<'_>,
    dictionaries: &mut Dictionaries,
) -> Result<(), Stop> {
    let wave_size = match threads::available() {
        1 => 1,
        count => LARGEST_WAVE.min(count * BLOCKS_PER_THREAD),
    };
    let mut wave = Vec::new();
    let mut next_wave = Vec::new();
    while !wave.is_empty() || !blocks.is_drained() {
        let (appended, parsed) = threads::join(
            || wave.iter_mut().try_for_each(|batch| loaded.append(batch, layout, dictionaries)),
            || parse_wave(blocks, layout, &mut next_wave, wave_size),
        );
        appended?;
        parsed.map_err(Stop::Unreadable)?;
        // A new value would only be sought twice.
        let are_mostly_new = wave.last().is_none_or(|batch| 2 * batch.created > batch.sought);
        std::mem::swap(&mut wave, &mut next_wave);
        if !are_mostly_new {
            threads::for_each(&mut wave, |batch| batch.find_known(layout, dictionaries));
        }
    }
    Ok(())
}

/// Sets `wave` to the batches of up to `size` more blocks.
///
/// The thread that parses a block also reads it, and so has it in its cache.
fn parse_wave(
    blocks: &mut Blocks<'_>,
    layout: &Layout<'_>,
    wave: &mut Vec<Batch>,
    size: usize,
) -> io::Result<()> {
    wave.resize_with(if blocks.is_drained() { 0 } else { size }, Batch::default);
    let turns = Mutex::new(Turns { blocks, batches: wave.iter_mut(), taken: 0, outcome: Ok(()) });
    let take = || turns.lock().unwrap_or_else(PoisonError::into_inner).take();
    threads::for_each(&mut vec![(); threads::available().min(size)], |()| {
        while let Some(batch) = take() {
            batch.decode();
            batch.parse(layout);
        }
    });
    let Turns { taken, outcome, .. } = turns.into_inner().unwrap_or_else(PoisonError::into_inner);
    wave.truncate(taken);
    outcome
}

/// Gives the batches of a wave their blocks, in order.
struct Turns<'a, 'b> {
    blocks: &'a mut Blocks<'b>,
    batches: slice::IterMut<'a, Batch>,
    taken: usize,
    outcome: io::Result<()>,
}

impl<'a> Turns<'a, '_> {
    fn take(&mut self) -> Option<&'a mut Batch> {
        let has_more = self.outcome.is_ok() && !self.blocks.is_drained();
        let batch = self.batches.next().filter(|_| has_more)?;
        self.outcome = self.blocks.next(batch.buffer());
        self.taken += 1;
        self.outcome.is_ok().then_some(batch)
    }
}

/// The part of a file that has all its ids.
struct Loaded<'a> {
    path: &'a Path,
    ids: Vec<Id>,
    lines: usize,
    warnings: &'a mut Vec<FileError>,
    /// The kinds of doubt that have had their warning.
    warned: Vec<Kind>,
}

impl Loaded<'_> {
    fn append(
        &mut self,
        batch: &mut Batch,
        layout: &Layout<'_>,
        dictionaries: &mut Dictionaries,
    ) -> Result<(), Stop> {
        let completed = batch.complete(layout, dictionaries);
        completed.map_err(|fault| Stop::Faulty(self.locate(fault, &batch.text)))?;
        self.warn(&mut batch.parsed.doubts, &batch.text);
        self.ids.extend_from_slice(&batch.ids);
        self.lines += batch.lines;
        Ok(())
    }

    /// Makes warnings of those `doubts` about the next `block` that are of a new kind.
    fn warn(&mut self, doubts: &mut Doubts, block: &str) {
        for (kind, doubt) in doubts.drain() {
            if !self.warned.contains(&kind) {
                self.warned.push(kind);
                self.warnings.push(self.locate(doubt, block));
            }
        }
    }

    fn locate(&self, fault: Fault, block: &str) -> FileError {
        fault.in_text(self.path, block, self.lines)
    }
}

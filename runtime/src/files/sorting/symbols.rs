//! Sorting symbols by their bytes.
//!
//! The symbols of program analyses share long prefixes, which comparisons would read again and
//! again. This is a radix sort from the front. It skips the bytes that all symbols share, sorts by
//! the next few, their *digit*, and then does the same in each run that has one digit.

use super::{PARALLEL, sort, update_each};
use crate::storage::Id;
use crate::threads;

/// How many bytes a digit has.
const DIGIT: usize = 11;
/// So many symbols are simply compared.
const FEW: usize = 4;
/// So are those that agree in this many digits, which bounds the stack.
const MOST_DIGITS: usize = 64;

/// From its highest byte down: a digit, how many of its bytes the symbol has, and the symbol's id.
/// So a symbol that ends in the digit goes before one that goes on with zeros.
type Entry = u128;

/// Gives the text of an id.
pub(super) trait Texts<'a>: Fn(Id) -> &'a [u8] + Sync {}

impl<'a, F: Fn(Id) -> &'a [u8] + Sync> Texts<'a> for F {}

/// How far the symbols of a run are known to agree.
#[derive(Clone, Copy, Default)]
struct Depth {
    bytes: usize,
    digits: usize,
}

/// Sorts `ids` by their `text`, which differs for all of them.
pub(super) fn sort_symbols<'a>(ids: &mut [Id], text: &impl Texts<'a>) {
    let mut entries = Vec::from_iter(ids.iter().copied().map(Entry::from));
    sort_run(&mut entries, Depth::default(), text);
    ids.iter_mut().zip(entries).for_each(|(id, entry)| *id = entry as Id);
}

fn sort_run<'a>(run: &mut [Entry], depth: Depth, text: &impl Texts<'a>) {
    let rest = |entry: &Entry| &text(*entry as Id)[depth.bytes..];
    if run.len() < 2 {
        return;
    }
    if run.len() <= FEW || depth.digits == MOST_DIGITS {
        return run.sort_unstable_by_key(rest);
    }
    let shared = shared_length(run.iter().map(rest));
    update_each(run, |entry| *entry = entry_for(&rest(entry)[shared..], *entry as Id));
    sort(run);
    let deeper = Depth { bytes: depth.bytes + shared + DIGIT, digits: depth.digits + 1 };
    sort_ties(run, deeper, text);
}

/// Sorts each run of `entries` that has one digit.
fn sort_ties<'a>(entries: &mut [Entry], depth: Depth, text: &impl Texts<'a>) {
    let digit = |entry: &Entry| entry >> Id::BITS;
    if entries.len() >= PARALLEL && threads::available() > 1 {
        let middle = digit(&entries[entries.len() / 2]);
        let (before, rest) = entries.split_at_mut(entries.partition_point(|it| digit(it) < middle));
        let (run, after) = rest.split_at_mut(rest.partition_point(|it| digit(it) == middle));
        threads::join(
            || threads::join(|| sort_run(run, depth, text), || sort_ties(before, depth, text)),
            || sort_ties(after, depth, text),
        );
    } else {
        let runs = entries.chunk_by_mut(|a, b| digit(a) == digit(b));
        runs.for_each(|run| sort_run(run, depth, text));
    }
}

#[inline]
fn entry_for(text: &[u8], id: Id) -> Entry {
    let mut bytes = [0; size_of::<Entry>()];
    match text.first_chunk::<DIGIT>() {
        Some(digit) => bytes[..DIGIT].copy_from_slice(digit),
        None => bytes[..text.len()].copy_from_slice(text),
    }
    Entry::from_be_bytes(bytes) | (text.len().min(DIGIT) as Entry) << Id::BITS | Entry::from(id)
}

/// The length of the prefix that all `texts` share.
fn shared_length<'a>(mut texts: impl Iterator<Item = &'a [u8]>) -> usize {
    let mut shared = texts.next().unwrap_or_default();
    while !shared.is_empty()
        && let Some(text) = texts.next()
    {
        if !text.starts_with(shared) {
            shared = &shared[..shared.iter().zip(text).take_while(|(a, b)| a == b).count()];
        }
    }
    shared.len()
}

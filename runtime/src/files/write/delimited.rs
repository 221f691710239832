//! Writing one tuple on a line, so that it reads back.
//!
//! The sorted tuples are cut into blocks. While one thread writes the text of a wave of blocks, the
//! others make that of the next.

use std::ops::Range;

use super::Output;
use super::lines::{Lines, is_risky};
use super::sink::Sink;
use crate::files::dialect::Dialect;
use crate::files::error::{Fault, count_bytes, shown};
use crate::files::sorting::SortedRows;
use crate::storage::Id;
use crate::threads;

const RULE: &str = "===============\n";
/// The usual size of a block's text: small enough that it is still in the cache when it is written.
const BLOCK_BYTES: usize = 1 << 18;
/// How many tuples a block has before the length of a line is known, and how many at most.
const BLOCK_TUPLES: Range<usize> = 64..1 << 13;
/// The most blocks in a wave. The system takes the text of a file no faster than so many make it.
const LARGEST_WAVE: usize = 16;

/// Writes the rows of one relation.
#[derive(Clone, Copy)]
pub(super) struct Delimited<'a> {
    pub output: Output<'a>,
    pub dialect: Dialect,
}

/// Some tuples on their way to text. It serves for one block after another.
struct Block<'a> {
    lines: Lines<'a>,
    rows: Vec<Id>,
    text: Vec<u8>,
    losses: Losses,
}

/// A row that would read back as something else.
struct Loss {
    fault: Fault,
    /// Whether the rows around it and its other fields are spoilt too.
    breaks_rows: bool,
}

/// The first loss that is refused, and the first that is not.
#[derive(Default)]
struct Losses {
    refusal: Option<Fault>,
    doubt: Option<Fault>,
}

impl<'a> Delimited<'a> {
    /// Writes the whole relation; on standard output, in a frame with its name. Returns the doubt
    /// about the first row that was written, but would not read back.
    pub fn write(self, headers: bool, sink: &mut Sink) -> Result<Option<Fault>, Fault> {
        let Output { relation, columns, tuples, .. } = self.output;
        let is_framed = sink.is_standard_output();
        if is_framed {
            sink.write(format!("---------------\n{relation}\n"));
        }
        if headers {
            let names = Vec::from_iter(columns.iter().map(|column| column.name));
            sink.write(names.join(self.dialect.delimiter) + "\n");
        }
        let rule = if is_framed { RULE } else { "" };
        sink.write(rule);
        let mut doubt = None;
        if columns.is_empty() {
            sink.write("()\n".repeat(tuples.len()));
        } else if !tuples.is_empty() {
            doubt = self.write_rows(sink)?;
        }
        sink.write(rule);
        Ok(doubt)
    }

    fn write_rows(self, sink: &mut Sink) -> Result<Option<Fault>, Fault> {
        let Output { columns, reader, tuples, .. } = self.output;
        let is_framed = sink.is_standard_output();
        let mut sorted = SortedRows::new(tuples, columns, reader);
        let is_small = tuples.len() < BLOCK_TUPLES.end;
        let wave_size = match threads::available() {
            count if count == 1 || is_small => 1,
            count => LARGEST_WAVE.min(2 * count),
        };
        let mut wave = Vec::from_iter((0..wave_size).map(|_| self.block()));
        let mut texts = vec![Vec::new(); wave_size];
        let mut block_size = BLOCK_TUPLES.start;
        let mut doubt = None;
        while !sink.has_failed() {
            let mut write = || texts.iter().for_each(|text| sink.write(text));
            let mut print = || {
                wave.iter_mut().for_each(|block| _ = sorted.take(block_size, &mut block.rows));
                threads::for_each(&mut wave, |block| self.print(block, is_framed));
            };
            if wave_size == 1 {
                write();
                print();
            } else {
                threads::join(print, write);
            }
            let Some(bytes) = wave.iter().map(|it| it.text.len()).max().filter(|&it| it > 0) else {
                break;
            };
            block_size = (block_size * BLOCK_BYTES / bytes).clamp(1, BLOCK_TUPLES.end);
            for (block, text) in wave.iter_mut().zip(&mut texts) {
                block.losses.refusal.take().map_or(Ok(()), Err)?;
                doubt = doubt.or(block.losses.doubt.take());
                std::mem::swap(&mut block.text, text);
            }
        }
        Ok(doubt)
    }

    fn block(self) -> Block<'a> {
        let Output { columns, reader, tuples, .. } = self.output;
        let lines = Lines::new(columns, reader, self.dialect, "\n", tuples.len());
        Block { lines, rows: Vec::new(), text: Vec::new(), losses: Losses::default() }
    }

    /// Makes the text of the rows of `block`, and finds their losses.
    fn print(self, block: &mut Block<'_>, is_framed: bool) {
        let Output { columns, reader, .. } = self.output;
        let Block { lines, rows, text, losses } = block;
        text.clear();
        let has_plain_ends = lines.print(rows, text);
        let is_checked = !self.dialect.rfc4180
            && columns.iter().any(|column| is_risky(reader.domain(column.domain), self.dialect));
        if !is_checked || has_plain_ends && self.has_only_own_separators(text, rows) {
            return;
        }
        let mut line = Vec::new();
        for row in rows.chunks(columns.len()) {
            line.clear();
            if lines.print(row, &mut line) && self.has_only_own_separators(&line, row) {
                continue;
            }
            let text = String::from_utf8_lossy(&line[..line.len() - 1]);
            match self.loss(&text, &lines.spans(line.len())) {
                // What is framed is there to be looked at, and not read back.
                Some(loss) if loss.breaks_rows && !is_framed => {
                    losses.refusal = Some(loss.fault);
                    return;
                }
                Some(loss) => drop(losses.doubt.get_or_insert(loss.fault)),
                None => {}
            }
        }
    }

    /// Whether no field in the `text` of `rows` has a line feed, or the start of the delimiter.
    fn has_only_own_separators(self, text: &[u8], rows: &[Id]) -> bool {
        let delimiter = self.dialect.delimiter.as_bytes();
        let first = delimiter[0];
        let is_special = |byte| (byte == b'\n') | (byte == first);
        let lines = rows.len() / self.output.columns.len();
        let expected = count_bytes(delimiter, is_special) * (rows.len() - lines) + lines;
        count_bytes(text, is_special) == expected
    }

    /// What would be lost on reading `line`, whose fields are at `spans` and have no quotes.
    fn loss(self, line: &str, spans: &[Range<usize>]) -> Option<Loss> {
        // A line break at the very end spoils no other field, and Soufflé programs write those.
        let row = line.trim_end_matches(['\n', '\r']);
        let mut cells = Vec::new();
        self.dialect.split(row.as_bytes(), 0, &mut cells).ok()?;
        let spoilt = spans.iter().enumerate().position(|(index, span)| {
            let span = span.start.min(row.len())..span.end.min(row.len());
            cells.get(index).is_none_or(|cell| cell.span != span)
        });
        let is_cut = row.is_empty() || row.len() < line.len();
        let index = spoilt.or(is_cut.then_some(spans.len() - 1))?;
        let field = match &line[spans[index].clone()] {
            "" => "the empty symbol".to_owned(),
            field => shown(field),
        };
        let fault = Fault::new(format!("{field} would not read back as it is"))
            .with_help("add `rfc4180=true` to the `.output`, so that fields are quoted")
            .in_column(self.output.relation, self.output.columns[index].name);
        Some(Loss { fault, breaks_rows: spoilt.is_some() })
    }
}

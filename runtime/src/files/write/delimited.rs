//! Writing one tuple on a line, so that it reads back.

use std::ops::Range;

use super::sink::Sink;
use super::{Output, Rows};
use crate::files::dialect::{BYTE_ORDER_MARK, Dialect};
use crate::files::error::{Fault, count_bytes, shown};
use crate::files::notation::{Notation, Printer};
use crate::storage::Id;
use crate::values::Domain;

const RULE: &str = "===============\n";

/// Writes the rows of one relation.
pub(super) struct Delimited<'a> {
    output: Output<'a>,
    dialect: Dialect,
    printer: Printer<'a>,
    /// For each column, whether its text could be mistaken for the end of a field or a row.
    is_risky: Vec<bool>,
    /// Where the fields of the last row are in its line.
    spans: Vec<Range<usize>>,
    /// A field on its way into quotes.
    unquoted: String,
}

/// A row that would read back as something else.
struct Loss {
    fault: Fault,
    /// Whether the rows around it and its other fields are spoilt too.
    breaks_rows: bool,
}

impl<'a> Delimited<'a> {
    pub fn new(output: Output<'a>, dialect: Dialect) -> Self {
        let notation = if dialect.rfc4180 { Notation::Quoted } else { Notation::Plain };
        let is_number = |domain| matches!(domain, Domain::Inline(_) | Domain::Numbered(..));
        let domains = output.columns.iter().map(|column| output.reader.domain(column.domain));
        Self {
            output,
            dialect,
            printer: Printer::new(output.reader, notation),
            is_risky: domains
                .map(|domain| !is_number(domain) || dialect.clashes_with_numbers())
                .collect(),
            spans: Vec::new(),
            unquoted: String::new(),
        }
    }

    /// Writes the whole relation; on standard output, in a frame with its name. Returns the doubt
    /// about the first row that was written, but would not read back.
    pub fn write(
        mut self,
        headers: bool,
        rows: &mut Rows<'_>,
        sink: &mut Sink,
    ) -> Result<Option<Fault>, Fault> {
        let is_framed = sink.is_standard_output();
        if is_framed {
            sink.text.extend(["---------------\n", self.output.relation, "\n"]);
        }
        if headers {
            let names: Vec<_> = self.output.columns.iter().map(|column| column.name).collect();
            sink.text.extend([&names.join(self.dialect.delimiter), "\n"]);
        }
        let rule = if is_framed { RULE } else { "" };
        sink.text.push_str(rule);

        let is_checked = !self.dialect.rfc4180 && self.is_risky.contains(&true);
        let mut refusal = None;
        let mut doubt = None;
        rows(&mut |row| {
            if refusal.is_some() || !sink.has_room() {
                return;
            }
            let start = sink.text.len();
            self.print_row(row, &mut sink.text);
            match is_checked.then(|| self.loss(&sink.text[start..])).flatten() {
                // What is framed is there to be looked at, and not read back.
                Some(loss) if loss.breaks_rows && !is_framed => refusal = Some(loss.fault),
                Some(loss) => drop(doubt.get_or_insert(loss.fault)),
                None => {}
            }
            sink.text.push('\n');
        });
        sink.text.push_str(rule);
        refusal.map_or(Ok(doubt), Err)
    }

    /// Appends `row`, without a line feed.
    pub fn print_row(&mut self, row: &[Id], out: &mut String) {
        if self.output.columns.is_empty() {
            return out.push_str("()");
        }
        let line = out.len();
        self.spans.clear();
        for (index, (column, &id)) in self.output.columns.iter().zip(row).enumerate() {
            if index > 0 {
                out.push_str(self.dialect.delimiter);
            }
            let start = out.len();
            if self.dialect.rfc4180 && self.is_risky[index] {
                self.unquoted.clear();
                self.printer.value(column.domain, id, &mut self.unquoted);
                // Quoting each piece puts two quotes wherever there was one.
                self.unquoted.split('"').for_each(|piece| out.extend(["\"", piece, "\""]));
            } else {
                self.printer.value(column.domain, id, out);
            }
            self.spans.push(start - line..out.len() - line);
        }
    }

    /// What would be lost on reading `line`, the last row, which has no quotes around fields.
    fn loss(&self, line: &str) -> Option<Loss> {
        let delimiter = self.dialect.delimiter.as_bytes();
        let first = delimiter[0];
        let is_special = |byte| (byte == b'\n') | (byte == first);
        let specials = count_bytes(line.as_bytes(), is_special);
        let expected = count_bytes(delimiter, is_special) * (self.spans.len() - 1);
        let has_plain_ends =
            !line.is_empty() && !line.starts_with(BYTE_ORDER_MARK) && !line.ends_with('\r');
        if specials == expected && has_plain_ends {
            return None;
        }
        // A line break at the very end spoils no other field, and Soufflé programs write those.
        let row = line.trim_end_matches(['\n', '\r']);
        let mut cells = Vec::new();
        self.dialect.split(row.as_bytes(), 0, &mut cells).ok()?;
        let spoilt = self.spans.iter().enumerate().position(|(index, span)| {
            let span = span.start.min(row.len())..span.end.min(row.len());
            cells.get(index).is_none_or(|cell| cell.span != span)
        });
        let is_cut = row.is_empty() || row.len() < line.len();
        let index = spoilt.or(is_cut.then_some(self.spans.len() - 1))?;
        let field = match &line[self.spans[index].clone()] {
            "" => "the empty symbol".to_owned(),
            field => shown(field),
        };
        let fault = Fault::new(format!("{field} would not read back as it is"))
            .with_help("add `rfc4180=true` to the `.output`, so that fields are quoted")
            .in_column(self.output.relation, self.output.columns[index].name);
        Some(Loss { fault, breaks_rows: spoilt.is_some() })
    }
}

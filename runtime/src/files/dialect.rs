//! Splitting delimited text into rows and fields.

use std::ops::Range;

use super::error::Fault;

/// The character that marks the start of a Unicode file.
pub(super) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// How the fields of a row are told apart.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// Never empty.
    pub delimiter: &'static str,
    pub rfc4180: bool,
    /// How many fields a row has, where that is known.
    pub width: Option<usize>,
}

/// One field of a row.
#[derive(Clone)]
pub(super) struct Cell {
    /// Where its text is, without any quotes around it.
    pub span: Range<usize>,
    /// Whether it stands in quotes, so that the quotes within it are doubled.
    pub quoted: bool,
}

impl Cell {
    /// Where the row that has these `cells` is, without its line ending.
    pub fn extent(cells: &[Self]) -> Range<usize> {
        let quote = |cell: &Self| usize::from(cell.quoted);
        let start = cells.first().map_or(0, |first| first.span.start - quote(first));
        start..cells.last().map_or(0, |last| last.span.end + quote(last))
    }
}

/// A row that breaks RFC 4180, at a byte of the text.
#[derive(Clone, Copy)]
pub(super) enum BadQuote {
    Unclosed(usize),
    TextAfter(usize),
}

impl From<BadQuote> for Fault {
    fn from(bad: BadQuote) -> Self {
        let fault = match bad {
            BadQuote::Unclosed(at) => Fault::new("this quote is never closed").at(at),
            BadQuote::TextAfter(at) => Fault::new("expected the delimiter after the quote").at(at),
        };
        fault.with_help("check `delimiter`; within a quoted field, a quote is written twice")
    }
}

impl Dialect {
    pub fn new(
        delimiter: &'static str,
        rfc4180: bool,
        width: Option<usize>,
    ) -> Result<Self, Fault> {
        if delimiter.is_empty() || rfc4180 && delimiter.contains('"') {
            return Err(Fault::new(format!("{delimiter:?} cannot be the delimiter")));
        }
        Ok(Self { delimiter, rfc4180, width })
    }

    /// Whether the delimiter could be part of a number.
    pub fn clashes_with_numbers(self) -> bool {
        self.delimiter.starts_with(|first: char| first.is_alphanumeric() || "+-.".contains(first))
    }

    /// Sets `cells` to the fields of the row at `start`, and returns where the next row starts.
    pub fn split(
        self,
        text: &[u8],
        start: usize,
        cells: &mut Vec<Cell>,
    ) -> Result<usize, BadQuote> {
        // Files that were joined end to end have a mark in the middle.
        let marked = text[start..].starts_with(BYTE_ORDER_MARK.as_bytes());
        let start = start + if marked { BYTE_ORDER_MARK.len() } else { 0 };
        let next = self.split_with(text, start, cells, Self::plain_end)?;
        // The delimiter may also stand between the fields of a record.
        let nests = !self.rfc4180 && (self.delimiter.contains(',') || self.delimiter == " ");
        if nests && self.width != Some(cells.len()) {
            return self.split_with(text, start, cells, Self::nested_end);
        }
        Ok(next)
    }

    fn split_with(
        self,
        text: &[u8],
        mut at: usize,
        cells: &mut Vec<Cell>,
        field_end: fn(Self, &[u8], usize) -> usize,
    ) -> Result<usize, BadQuote> {
        cells.clear();
        let (mut line, mut next) = line_around(text, at);
        loop {
            let end = if self.rfc4180 && line.get(at) == Some(&b'"') {
                let close = closing_quote(text, at + 1).ok_or(BadQuote::Unclosed(at))?;
                cells.push(Cell { span: at + 1..close, quoted: true });
                if close >= line.len() {
                    (line, next) = line_around(text, close);
                }
                close + 1
            } else {
                let end = field_end(self, line, at);
                cells.push(Cell { span: at..end, quoted: false });
                end
            };
            if end == line.len() {
                return Ok(next);
            }
            if !self.delimits(line, end) {
                return Err(BadQuote::TextAfter(end));
            }
            at = end + self.delimiter.len();
        }
    }

    fn delimits(self, line: &[u8], at: usize) -> bool {
        let delimiter = self.delimiter.as_bytes();
        line[at] == delimiter[0] && line[at..].starts_with(delimiter)
    }

    fn plain_end(self, line: &[u8], start: usize) -> usize {
        (start..line.len()).find(|&at| self.delimits(line, at)).unwrap_or(line.len())
    }

    /// The end of a field in which delimiters between brackets do not count.
    fn nested_end(self, line: &[u8], start: usize) -> usize {
        let field = line[start..].trim_ascii_start();
        let (open, close) = if field.starts_with(b"$") { (b'(', b')') } else { (b'[', b']') };
        let mut depth = 0_usize;
        let mut at = start;
        while at < line.len() && (depth > 0 || !self.delimits(line, at)) {
            match line[at] {
                byte if byte == open => depth += 1,
                byte if byte == close => depth = depth.saturating_sub(1),
                b'"' if depth > 0 => {
                    let opens = matches!(line[..at].trim_ascii_end(), [.., b',' | b'[' | b'(']);
                    at += opens.then(|| string_length(&line[at..])).flatten().map_or(0, |n| n - 1);
                }
                _ => {}
            }
            at += 1;
        }
        if depth == 0 { at } else { self.plain_end(line, start) }
    }
}

/// `text` up to the end of the line that `at` is on, and where the next line starts.
fn line_around(text: &[u8], at: usize) -> (&[u8], usize) {
    let feed = text[at..].iter().position(|&byte| byte == b'\n').map(|length| at + length);
    let mut end = feed.unwrap_or(text.len());
    while end > at && text[end - 1] == b'\r' {
        end -= 1;
    }
    (&text[..end], feed.map_or(text.len(), |feed| feed + 1))
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += text[at..].iter().position(|&byte| byte == b'"')?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The length, with both quotes, of the string with backslash escapes that `text` starts with.
pub(super) fn string_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

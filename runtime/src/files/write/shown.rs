//! The answers of a query as text: values as they are in output files, with tabs between them.

use std::io::{self, Write};

use super::lines::Lines;
use crate::files::dialect::Dialect;
use crate::files::sorting::SortedRows;
use crate::storage::Relation;
use crate::values::{Field, Reader};

const TABS: Dialect = Dialect { delimiter: "\t", rfc4180: false, width: None };
/// How many tuples are written at once.
const BLOCK: usize = 1024;

/// One tuple, which has at least one column.
#[cfg(any(test, feature = "sat"))]
pub(crate) fn row_text(
    columns: &[Field],
    reader: Reader<'_>,
    row: &[crate::storage::Id],
) -> String {
    let mut line = Vec::new();
    Lines::new(columns, reader, TABS, "", 1).print(row, &mut line);
    String::from_utf8(line).expect("every value is text")
}

/// Writes `tuples`, which have at least one column, in ascending order and each with this `ending`.
pub(crate) fn show_rows(
    tuples: &Relation,
    columns: &[Field],
    reader: Reader<'_>,
    ending: &'static str,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut sorted = SortedRows::new(tuples, columns, reader);
    let mut lines = Lines::new(columns, reader, TABS, ending, tuples.len());
    let mut rows = Vec::new();
    let mut text = Vec::new();
    while sorted.take(BLOCK, &mut rows) {
        text.clear();
        lines.print(&rows, &mut text);
        out.write_all(&text)?;
    }
    Ok(())
}

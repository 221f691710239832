//! Writing a JSON array of tuples.

use super::sink::Sink;
use super::{Output, Rows};
use crate::files::notation::{Notation, Printer};

pub(super) fn write(output: Output<'_>, objects: bool, rows: &mut Rows<'_>, sink: &mut Sink) {
    let mut printer = Printer::new(output.reader, Notation::Json { objects });
    let (open, close) = printer.brackets();
    let mut separator = "";
    sink.text.push('[');
    rows(&mut |row| {
        if !sink.has_room() {
            return;
        }
        let out = &mut sink.text;
        out.push_str(std::mem::replace(&mut separator, ",\n"));
        if output.columns.is_empty() {
            return out.push_str("null\n");
        }
        out.push(open);
        for (index, (column, &id)) in output.columns.iter().zip(row).enumerate() {
            printer.label(index, column, out);
            printer.value(column.domain, id, out);
        }
        out.push(close);
    });
    sink.text.push_str("]\n");
}

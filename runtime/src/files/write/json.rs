//! Writing a JSON array of tuples.

use super::Output;
use super::sink::Sink;
use crate::files::for_each_sorted;
use crate::files::notation::{Notation, Printer};

pub(super) fn write(output: Output<'_>, objects: bool, sink: &mut Sink) {
    let mut printer = Printer::new(output.reader, Notation::Json { objects });
    let (open, close) = printer.brackets();
    let mut separator = "";
    let out = &mut String::new();
    sink.write("[");
    for_each_sorted(output.tuples, output.columns, output.reader, &mut |row| {
        if sink.has_failed() {
            return;
        }
        out.clear();
        out.push_str(std::mem::replace(&mut separator, ",\n"));
        if output.columns.is_empty() {
            out.push_str("null\n");
        } else {
            out.push(open);
            for (index, (column, &id)) in output.columns.iter().zip(row).enumerate() {
                printer.label(index, column, out);
                printer.value(column.domain, id, out);
            }
            out.push(close);
        }
        sink.write(&*out);
    });
    sink.write("]\n");
}

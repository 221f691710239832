//! Printing the outcome of `--query` and `--why`.

use std::io::{self, BufWriter, Write};

use super::Failure;
use crate::database::Call;
use crate::engine::Reading;
use crate::files::show_rows;
use crate::typed::AnswerSet;
use crate::{ThreeValued, Truth};

pub(super) fn print(call: Call<'_>) -> Result<(), Failure> {
    let out = &mut BufWriter::new(io::stdout().lock());
    match call.query.reading {
        Reading::Rows if call.found.columns.is_empty() => {
            writeln!(out, "{}", !call.found.tuples.is_empty())?
        }
        Reading::Rows => print_rows(&call.found, "\n", out)?,
        Reading::ThreeValued(results) => {
            let ThreeValued { certain, unknown } = call.three_valued(results);
            if !results.columns.is_empty() {
                print_rows(&certain, "\n", out)?;
                print_rows(&unknown, "\tunknown\n", out)?;
            } else if unknown.tuples.is_empty() {
                writeln!(out, "{}", !certain.tuples.is_empty())?;
            } else {
                writeln!(out, "{}", Truth::Unknown)?;
            }
        }
        #[cfg(feature = "sat")]
        Reading::Cases(results) if results.columns.is_empty() => {
            writeln!(out, "{}", call.truth()?)?
        }
        #[cfg(feature = "sat")]
        Reading::Cases(results) => {
            let answers = call.minimal_answers(results)?;
            print_rows(&answers.definite, "\n", out)?;
            for rows in &answers.indefinite {
                let rows = rows.chunks(results.columns.len());
                let rows = rows.map(|row| {
                    crate::files::row_text(results.columns, answers.definite.reader(), row)
                });
                writeln!(out, "{}", Vec::from_iter(rows).join(" + "))?;
            }
        }
        Reading::Proof(wording) => write!(out, "{}", call.explanation(wording))?,
    }
    Ok(out.flush()?)
}

fn print_rows(
    answers: &AnswerSet<'_>,
    ending: &'static str,
    out: &mut impl Write,
) -> io::Result<()> {
    show_rows(&answers.tuples, answers.columns, answers.reader(), ending, out)
}

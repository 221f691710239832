//! Printing the outcome of `--query` and `--why`.

use std::io::{self, BufWriter, Write};

use super::Failure;
use crate::database::{Call, for_each_sorted};
use crate::engine::Reading;
use crate::files::row_text;
use crate::typed::AnswerSet;
use crate::{ThreeValued, Truth};

pub(super) fn print(call: Call<'_>) -> Result<(), Failure> {
    let out = &mut BufWriter::new(io::stdout().lock());
    match call.query.reading {
        Reading::Rows if call.found.columns.is_empty() => {
            writeln!(out, "{}", !call.found.tuples.is_empty())?
        }
        Reading::Rows => print_rows(&call.found, "", out)?,
        Reading::ThreeValued(results) => {
            let ThreeValued { certain, unknown } = call.three_valued(results);
            if !results.columns.is_empty() {
                print_rows(&certain, "", out)?;
                print_rows(&unknown, "\tunknown", out)?;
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
            print_rows(&answers.definite, "", out)?;
            for rows in &answers.indefinite {
                let rows = rows.chunks(results.columns.len());
                let rows =
                    rows.map(|row| row_text(results.columns, answers.definite.reader(), row));
                writeln!(out, "{}", Vec::from_iter(rows).join(" + "))?;
            }
        }
        Reading::Proof(wording) => write!(out, "{}", call.explanation(wording))?,
    }
    Ok(out.flush()?)
}

fn print_rows(answers: &AnswerSet<'_>, suffix: &str, out: &mut impl Write) -> io::Result<()> {
    let mut outcome = Ok(());
    for_each_sorted(&answers.tuples, answers.columns, answers.reader(), &mut |row| {
        if outcome.is_ok() {
            outcome = writeln!(out, "{}{suffix}", row_text(answers.columns, answers.reader(), row));
        }
    });
    outcome
}

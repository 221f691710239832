//! `--updates`: transactions as text.
//!
//! `+fact(..).` and `-fact(..).` change an input, `name.` carries out an `.update`, and `commit.`
//! or `rollback.` ends a transaction.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::Failure;
use crate::database::{Commit, Database, Transaction};
use crate::engine::{Change, Direction, Output, Plan, Role};
use crate::files::{Channel, Script, for_each_sorted};
use crate::{Error, files};

const STATEMENTS: &str =
    "`+fact(..).`, `-fact(..).`, the name of an update, `commit.` or `rollback.`";

/// Carries out the transactions in `path`, or on standard input, and tells whether all went through.
///
/// If the outputs are written `to_folder` afterwards, a reader that closes the pipe stops nothing.
pub(super) fn run(
    plan: &'static Plan,
    database: &mut Database,
    path: &Path,
    to_folder: bool,
) -> Result<bool, Failure> {
    let mut script = Script::open(Some(path).filter(|path| *path != "-")).map_err(Error::from)?;
    let is_file =
        |output: &Output| matches!(output, Output::Tuples(it) if it.channel != Channel::Standard);
    let has_files = plan.main.relations.iter().flat_map(|relation| relation.outputs).any(is_file);
    let mut all_committed = true;
    loop {
        let mut transaction = database.transaction();
        let mut first_line = None;
        let mut fault_line = None;
        let ending = loop {
            match script.next().map_err(Error::from)? {
                Some(statement) if matches!(statement.text.as_str(), "commit" | "rollback") => {
                    break Some(statement.text);
                }
                Some(statement) => {
                    first_line.get_or_insert(statement.line);
                    if let Err(message) = stage(plan, &mut transaction, &statement.text) {
                        complain(&script, statement.line, &message);
                        fault_line.get_or_insert(statement.line);
                    }
                }
                None => break None,
            }
        };
        let mut out = Vec::new();
        match (ending.as_deref(), fault_line) {
            (None, _) => {
                first_line.inspect(|&line| {
                    complain(&script, line, "these changes have no `commit.` after them")
                });
                return Ok(all_committed && first_line.is_none());
            }
            (Some("commit"), None) => {
                all_committed &= report(plan, transaction.commit(), &mut out)?
            }
            (Some("commit"), Some(line)) => writeln!(out, "rejected: a fault on line {line}")?,
            (Some(_), _) => writeln!(out, "rolled back")?,
        }
        all_committed &= fault_line.is_none();
        // Whoever writes the script may be waiting for the answer.
        match io::stdout().write_all(&out).and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe && to_folder && has_files => {}
            outcome => outcome?,
        }
    }
}

/// Adds one statement to `transaction`.
fn stage(
    plan: &'static Plan,
    transaction: &mut Transaction<'_>,
    statement: &str,
) -> Result<(), String> {
    let direction = match statement.chars().next() {
        Some('+') => Direction::Inserted,
        Some('-') => Direction::Removed,
        _ => {
            let update = plan.updates.iter().find(|update| update.name == statement);
            let update =
                update.ok_or_else(|| format!("expected {STATEMENTS}, found `{statement:.60}`"))?;
            transaction.update(update.name);
            return Ok(());
        }
    };
    let (name, arguments) =
        files::parse_call(&statement[1..]).map_err(|error| error.to_string())?;
    let relations = plan.main.relations;
    let relation = relations
        .iter()
        .position(|relation| relation.role == Role::Input && relation.site.name == name);
    let relation = relation.ok_or_else(|| format!("`{name}` is not an input relation"))?;
    let ids =
        files::parse_arguments(arguments, relations[relation].columns, &mut transaction.values());
    let ids = ids.map_err(|error| format!("in `{name}`: {error}"))?;
    transaction.edit(Change { relation, direction }, if ids.is_empty() { &[0] } else { &ids });
    Ok(())
}

/// Prints what became of a commit, and tells whether it went through.
fn report(
    plan: &Plan,
    outcome: Result<Commit<'_>, Error>,
    out: &mut impl Write,
) -> Result<bool, Failure> {
    let commit = match outcome {
        Ok(commit) => commit,
        Err(Error::Violated(violation)) => {
            writeln!(out, "rejected: {}({})", violation.constraint, violation.witnesses[0])?;
            return Ok(false);
        }
        Err(error) => return Err(error.into()),
    };
    let mut lines = Vec::new();
    for (relation, declared) in
        plan.main.relations.iter().enumerate().filter(|(_, it)| !it.outputs.is_empty())
    {
        for (direction, sign) in [(Direction::Removed, '-'), (Direction::Inserted, '+')] {
            let tuples = commit.side(Change { relation, direction });
            for_each_sorted(tuples, declared.columns, commit.reader(), &mut |ids| {
                let columns = declared.columns.iter().zip(ids);
                let values: Vec<_> = columns
                    .map(|(column, &id)| files::literal(commit.reader(), column.domain, id))
                    .collect();
                lines.push(format!("{sign}{}({}).\n", declared.site.name, values.join(", ")));
            });
        }
    }
    writeln!(out, "{}committed", lines.concat())?;
    Ok(true)
}

fn complain(script: &Script, line: usize, message: &str) {
    let _ = writeln!(io::stderr(), "error: {}:{line}: {message}", script.path().display());
}

//! `--updates`: transactions as text.
//!
//! `+fact(..).` and `-fact(..).` change an input, `name.` carries out an `.update`, and `commit.`
//! or `rollback.` ends a transaction.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use super::Failure;
use crate::database::{Commit, Database, Transaction, for_each_sorted};
use crate::engine::{Change, Direction, Plan, Role};
use crate::{Error, files};

const STATEMENTS: &str =
    "`+fact(..).`, `-fact(..).`, the name of an update, `commit.` or `rollback.`";

/// Carries out the transactions in `path`, or on standard input, and tells whether all went through.
pub(super) fn run(
    plan: &'static Plan,
    database: &mut Database,
    path: &Path,
) -> Result<bool, Failure> {
    let mut script = Script::open(path)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut all_committed = true;
    loop {
        let mut transaction = database.transaction();
        let (mut first_line, mut fault_line) = (None, None);
        let ending = loop {
            match script.next()? {
                Some(statement) if matches!(statement.as_str(), "commit" | "rollback") => {
                    break Some(statement);
                }
                Some(statement) => {
                    first_line.get_or_insert(script.line);
                    if let Err(message) = stage(plan, &mut transaction, &statement) {
                        script.report(script.line, &message);
                        fault_line.get_or_insert(script.line);
                    }
                }
                None => break None,
            }
        };
        match (ending.as_deref(), fault_line) {
            (None, _) => {
                first_line.inspect(|&line| {
                    script.report(line, "these changes have no `commit.` after them")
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
        out.flush()?;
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
    let mut text = String::new();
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
                text.push_str(&format!("{sign}{}({}).\n", declared.site.name, values.join(", ")));
            });
        }
    }
    writeln!(out, "{text}committed")?;
    Ok(true)
}

/// The statements of a script, read a line at a time.
struct Script {
    name: String,
    source: Box<dyn BufRead>,
    /// The number of the line that was read last.
    line: usize,
    /// The statements of that line that are still to come, the next last.
    waiting: Vec<String>,
}

impl Script {
    fn open(path: &Path) -> Result<Self, Failure> {
        let (name, source): (_, Box<dyn BufRead>) = if path == Path::new("-") {
            ("<stdin>".to_owned(), Box::new(io::stdin().lock()))
        } else {
            let file = File::open(path).map_err(|cause| {
                Failure::Fault(format!("{}: cannot read the updates: {cause}", path.display()))
            })?;
            (path.display().to_string(), Box::new(BufReader::new(file)))
        };
        Ok(Self { name, source, line: 0, waiting: Vec::new() })
    }

    /// The next statement, without its full stop.
    fn next(&mut self) -> Result<Option<String>, Failure> {
        while self.waiting.is_empty() {
            let mut text = String::new();
            self.line += 1;
            let read = self.source.read_line(&mut text);
            if read.map_err(|cause| {
                Failure::Fault(format!(
                    "{}:{}: cannot read the updates: {cause}",
                    self.name, self.line
                ))
            })? == 0
            {
                return Ok(None);
            }
            self.waiting = statements(text.trim_start_matches('\u{feff}'))
                .into_iter()
                .rev()
                .map(str::to_owned)
                .collect();
        }
        Ok(self.waiting.pop())
    }

    fn report(&self, line: usize, message: &str) {
        let _ = writeln!(io::stderr(), "error: {}:{line}: {message}", self.name);
    }
}

/// Splits `line` at the full stops that end statements, and leaves out a comment.
fn statements(line: &str) -> Vec<&str> {
    let (mut found, mut start, mut end) = (Vec::new(), 0, line.len());
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    for (at, character) in line.char_indices() {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' if in_string => is_escaped = true,
            '"' => in_string = !in_string,
            _ if in_string => {}
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            '/' if line[at..].starts_with("//") => {
                end = at;
                break;
            }
            // A dot between two names is part of a qualified one.
            '.' if depth == 0
                && (line[..at].ends_with(')')
                    || !line[at + 1..]
                        .starts_with(|next: char| next.is_alphabetic() || next == '_')) =>
            {
                found.push(line[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    found.push(line[start..end].trim());
    found.retain(|statement| !statement.is_empty());
    found
}

#[cfg(test)]
mod tests {
    use super::statements;

    #[test]
    fn a_line_splits_only_at_the_ends_of_statements() {
        let line = "+g.edge(\"a. \\\" //\", 1.5).-p(). g.fill. commit. // done.\r\n";
        assert_eq!(statements(line), ["+g.edge(\"a. \\\" //\", 1.5)", "-p()", "g.fill", "commit"]);
    }
}

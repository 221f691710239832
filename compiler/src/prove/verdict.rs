//! What is asked of the prover, and what it answers.

use std::fmt;

use super::fact_files::{FactFiles, fact_files};
use crate::ir::{Program, RelationId};
use crate::logic::Value;
use crate::reference::{Facts, Row};

/// Which databases a claim is about. By default, those that fill the inputs and satisfy the
/// constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct ProveOptions {
    pub(super) is_uniform: bool,
    pub(super) ignores_constraints: bool,
}

impl ProveOptions {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether derived relations may hold any extra facts too.
    pub fn uniform(self, uniform: bool) -> Self {
        Self { is_uniform: uniform, ..self }
    }

    /// Sets whether the data is assumed to satisfy the constraints.
    pub fn constraints(self, assumed: bool) -> Self {
        Self { ignores_constraints: !assumed, ..self }
    }
}

/// What became of a claim. It prints as `backfix prove` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// It holds of every database, of any size.
    Proved,
    /// It fails on this database.
    Refuted(Counterexample),
    /// It may hold or fail.
    Undecided(Undecided),
}

/// Why a claim was neither proved nor refuted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undecided {
    /// The search reached its bound of this many steps.
    Steps(usize),
    /// Recursion or constraints kept asking for new values, in chains of more than this length.
    Depth(usize),
    /// It depends on these constructs, whose meaning the prover does not cover.
    Constructs(Vec<&'static str>),
}

/// A database on which a claim fails. The rules have been run on it, and it has no fact to spare.
///
/// It prints as facts, after a comment with the values for which the claim fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    facts: Vec<String>,
    witnesses: Vec<String>,
    files: FactFiles,
}

impl Counterexample {
    /// `witness` is a tuple that `facts` put in the relation `claim`.
    pub(super) fn new(program: &Program, facts: &Facts, claim: RelationId, witness: &Row) -> Self {
        let show = |value: &Value| value.display(program).to_string();
        let rows = facts.iter().flat_map(|(&id, rows)| rows.iter().map(move |row| (id, row)));
        let written = rows.map(|(relation, row)| {
            let args: Vec<_> = row.iter().map(show).collect();
            format!("{}({}).", program.relations[relation].name, args.join(", "))
        });
        let witnesses = program.relations[claim].columns.iter().zip(witness);
        let witnesses =
            witnesses.map(|(column, value)| format!("{} = {}", column.name, show(value)));
        Self {
            facts: written.collect(),
            witnesses: witnesses.collect(),
            files: fact_files(program, facts),
        }
    }

    /// The facts as a program would state them, such as `edge(1, 2).`
    pub fn facts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.facts.iter().map(String::as_str)
    }

    pub(crate) fn files(&self) -> &FactFiles {
        &self.files
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "// the claim fails")?;
        if !self.witnesses.is_empty() {
            write!(out, " for {}", self.witnesses.join(", "))?;
        }
        write!(out, " {}", if self.facts.is_empty() { "with no facts at all" } else { "given" })?;
        self.facts.iter().try_for_each(|fact| write!(out, "\n{fact}"))
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps(steps) => write!(out, "the search reached its bound of {steps} steps"),
            Self::Depth(depth) => write!(
                out,
                "recursion or constraints keep asking for new values, and the search reached its \
                 bound of {depth} in a chain"
            ),
            Self::Constructs(names) => {
                write!(out, "the prover does not cover {}", names.join("; "))
            }
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proved => write!(out, "proved"),
            Self::Refuted(counterexample) => write!(out, "refuted\n{counterexample}"),
            Self::Undecided(reason) => write!(out, "undecided: {reason}"),
        }
    }
}

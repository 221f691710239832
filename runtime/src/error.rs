//! What can go wrong at run time.

use std::fmt;

use crate::{FileError, Violation};

/// Why a run, a query, a transaction or a file operation did not finish.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// It reached a limit set in its [`Options`](crate::Options).
    Stopped(Limit),
    /// A fact file could not be read, or an output file could not be written.
    File(FileError),
    /// The facts break a constraint, or would after a transaction.
    Violated(Violation),
}

/// A reason to stop early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The deadline or the timeout passed.
    Deadline,
    /// More than this many tuples were derived.
    Tuples(usize),
    /// A query has more than this many indefinite answers.
    Answers(usize),
    /// The token was cancelled.
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stopped(Limit::Deadline) => out.write_str("evaluation passed its deadline"),
            Self::Stopped(Limit::Tuples(limit)) => {
                write!(out, "evaluation derived more than its limit of {limit} tuples")
            }
            Self::Stopped(Limit::Answers(limit)) => {
                write!(out, "the query has more than its limit of {limit} indefinite answers")
            }
            Self::Stopped(Limit::Cancelled) => out.write_str("evaluation was cancelled"),
            Self::File(error) => error.fmt(out),
            Self::Violated(violation) => violation.fmt(out),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Stopped(_) | Self::Violated(_) => None,
            Self::File(error) => error.source(),
        }
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self::File(error)
    }
}

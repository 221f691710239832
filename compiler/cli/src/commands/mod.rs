//! The commands, one in each file, and what they share.

pub mod build;
pub mod check;
pub mod describe;
mod program_file;
pub mod prove;
pub mod run;
pub mod show;
pub mod sql;
pub mod why;

use std::process::ExitCode;

use backfix_compiler::__private::ir::QueryId;
use backfix_compiler::{Error, Program};

use program_file::ProgramFile;

/// How a command ends.
pub type Outcome = Result<ExitCode, Failure>;

/// Why a command could not do its work.
pub enum Failure {
    /// The program is faulty, or a file or a tool cannot be used.
    Fault(Error),
    /// The command line is wrong.
    Usage(Error),
    /// A claim of the program is neither proved nor refuted.
    Undecided(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

/// The query that the command line calls `name`.
fn find_query(program: &Program, name: &str) -> Result<QueryId, Failure> {
    program.find_query(name).map_err(Failure::Usage)
}

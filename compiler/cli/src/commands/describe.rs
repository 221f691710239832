//! `backfix describe`.

use std::process::ExitCode;

use clap::Args;

use super::{Failure, Outcome, ProgramFile, find_query};
use crate::terminal;

/// The arguments.
#[derive(Args)]
pub struct Describe {
    #[command(flatten)]
    program: ProgramFile,
    /// The name of a query
    query: String,
    /// Derived relations that need no explanation
    #[arg(long, value_name = "RELATION", value_delimiter = ',')]
    known: Vec<String>,
}

impl Describe {
    /// Prints the description.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        let known: Vec<_> = self.known.iter().map(|name| name.trim()).collect();
        find_query(&program, &self.query)?;
        program.find_relations(&known).map_err(Failure::Usage)?;
        terminal::print(&program.describe(&self.query, &known)?)?;
        Ok(ExitCode::SUCCESS)
    }
}

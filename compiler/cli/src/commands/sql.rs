//! `backfix sql`.

use std::process::ExitCode;

use backfix_compiler::Dialect;
use clap::{Args, ValueEnum};

use super::{Outcome, ProgramFile, find_query};
use crate::terminal;

/// The arguments.
#[derive(Args)]
pub struct Sql {
    #[command(flatten)]
    program: ProgramFile,
    /// The name of a query
    query: String,
    /// The database that will run the statement
    #[arg(long)]
    dialect: Database,
}

#[derive(Clone, Copy, ValueEnum)]
enum Database {
    Sqlite,
    Postgres,
}

impl Sql {
    /// Prints the statement.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        find_query(&program, &self.query)?;
        let dialect = match self.dialect {
            Database::Sqlite => Dialect::Sqlite,
            Database::Postgres => Dialect::Postgres,
        };
        terminal::print(&program.sql(&self.query, dialect)?)?;
        Ok(ExitCode::SUCCESS)
    }
}

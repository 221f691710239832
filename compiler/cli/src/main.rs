//! The `backfix` command.

mod commands;
mod native;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use commands::{Failure, build, check, describe, prove, run, show, sql, why};

/// Compiles Datalog to specialized Rust, and runs it.
#[derive(Parser)]
#[command(name = "backfix", version)]
enum Command {
    /// Compile a program and run it
    Run(run::Run),
    /// Compile a program into an executable, which takes the options of `run`
    Build(build::Build),
    /// Report a program's errors and warnings
    Check(check::Check),
    /// Print a program as a stage of the compiler leaves it
    Show(show::Show),
    /// Answer a query with rules, in terms of the inputs
    Describe(describe::Describe),
    /// Decide whether a claim holds of all data, or find a counterexample
    Prove(prove::Prove),
    /// Compile a query to one SQL statement
    Sql(sql::Sql),
    /// Print a proof of a fact, or where each rule fails to derive it
    Why(why::Why),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(command) => command.execute(),
        Command::Build(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Show(command) => command.execute(),
        Command::Describe(command) => command.execute(),
        Command::Prove(command) => command.execute(),
        Command::Sql(command) => command.execute(),
        Command::Why(command) => command.execute(),
    };
    let (status, error) = match outcome {
        Ok(status) => return status,
        Err(Failure::Fault(error)) => (1, error),
        Err(Failure::Usage(error)) => (2, error),
        Err(Failure::Undecided(error)) => (prove::UNDECIDED, error),
    };
    terminal::report(&error.render(terminal::has_colour()));
    ExitCode::from(status)
}

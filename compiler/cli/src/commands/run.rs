//! `backfix run`.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use backfix_compiler::Error;
use clap::Args;

use super::{Outcome, ProgramFile};
use crate::native;

/// The arguments. The compiled program reads the options' values, and holds their defaults.
#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    program: ProgramFile,
    /// Where input files are [default: .]
    #[arg(short = 'F', long, value_name = "DIR")]
    fact_dir: Option<OsString>,
    /// Where output files go, or `-` for standard output [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: Option<OsString>,
    /// How many threads to use, or `auto` [default: auto]
    #[arg(short, long, value_name = "N")]
    jobs: Option<OsString>,
    /// Answer one query, such as 'reachable("a")', and write no outputs
    #[arg(long, value_name = "CALL")]
    query: Option<OsString>,
    /// How many indefinite answers a query may have [default: 10000]
    #[arg(long, value_name = "N")]
    answer_limit: Option<OsString>,
    /// Carry out the transactions in FILE, or `-` for standard input, first
    #[arg(long, value_name = "FILE")]
    updates: Option<OsString>,
    /// Take the facts to satisfy the constraints, without checking
    #[arg(long)]
    unchecked: bool,
    /// Report time and tuples for each rule and relation
    #[arg(long)]
    profile: bool,
    /// Compile the join orders in a file that `build --save-sample` wrote
    #[arg(long, value_name = "FILE")]
    sample: Option<PathBuf>,
}

impl Run {
    /// Compiles the program, unless the cache has it, and runs it.
    pub fn execute(self) -> Outcome {
        let program = self.program.load_with_sample(self.sample.as_deref())?;
        let program = program.transactional(self.updates.is_some());
        let executable = native::executable(&program, &self.program.crates)?;
        let mut command = Command::new(&executable);
        let options = [
            ("-F", self.fact_dir),
            ("-D", self.output_dir),
            ("-j", self.jobs),
            ("--query", self.query),
            ("--answer-limit", self.answer_limit),
            ("--updates", self.updates),
        ];
        for (name, value) in options {
            if let Some(value) = value {
                command.arg(name).arg(value);
            }
        }
        command.args(self.unchecked.then_some("--unchecked"));
        command.args(self.profile.then_some("--profile"));
        hand_over(command)
    }
}

/// Leaves the rest to a compiled program.
pub(super) fn hand_over(mut command: Command) -> Outcome {
    replace_self(&mut command).map_err(|cause| {
        Error::message(format!("cannot run `{}`: {cause}", command.get_program().display())).into()
    })
}

/// Becomes the program, so that signals reach it and its status is ours.
#[cfg(unix)]
fn replace_self(command: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

/// Waits for the program, and takes its status.
#[cfg(not(unix))]
fn replace_self(command: &mut Command) -> io::Result<ExitCode> {
    let status = command.status()?.code().and_then(|code| u8::try_from(code).ok());
    Ok(status.map_or(ExitCode::FAILURE, ExitCode::from))
}

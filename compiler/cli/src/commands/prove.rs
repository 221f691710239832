//! `backfix prove`.

use std::path::PathBuf;
use std::process::ExitCode;

use backfix_compiler::{ProveOptions, Verdict};
use clap::Args;

use super::{Outcome, ProgramFile};
use crate::terminal;

/// The arguments.
#[derive(Args)]
pub struct Prove {
    #[command(flatten)]
    program: ProgramFile,
    /// What should hold of all data: 'A -> B', 'A <-> B' or 'A -> false'
    #[arg(value_name = "FORMULA", allow_hyphen_values = true)]
    claim: String,
    /// Let derived relations hold any extra facts too
    #[arg(long)]
    uniform: bool,
    /// Include data that violates the constraints
    #[arg(long)]
    no_constraints: bool,
    /// If the claim is refuted, write fact files that `run -F DIR` reads
    #[arg(long, value_name = "DIR")]
    counterexample: Option<PathBuf>,
}

/// The exit status for a claim that is neither proved nor refuted.
pub const UNDECIDED: u8 = 3;

impl Prove {
    /// Prints the verdict.
    pub fn execute(self) -> Outcome {
        let options = ProveOptions::new().uniform(self.uniform).constraints(!self.no_constraints);
        let verdict = self.program.load()?.prove(&self.claim, options)?;
        terminal::print(&format!("{verdict}\n"))?;
        Ok(match verdict {
            Verdict::Proved => ExitCode::SUCCESS,
            Verdict::Refuted(counterexample) => {
                self.counterexample.map_or(Ok(()), |folder| counterexample.write(folder))?;
                ExitCode::FAILURE
            }
            _ => ExitCode::from(UNDECIDED),
        })
    }
}

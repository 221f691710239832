//! `backfix why`.

use std::ffi::OsString;
use std::process::Command;

use clap::Args;

use super::run::hand_over;
use super::{Failure, Outcome, ProgramFile};
use crate::native;

/// The arguments.
#[derive(Args)]
pub struct Why {
    #[command(flatten)]
    program: ProgramFile,
    /// The fact, such as 'path("a", "c")'
    fact: String,
    /// Where input files are
    #[arg(short = 'F', long, value_name = "DIR", default_value = ".")]
    fact_dir: OsString,
}

impl Why {
    /// Compiles what explains the fact's relation, unless the cache has it, and runs that.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        let name = self.fact.split('(').next().unwrap_or_default().trim().trim_end_matches('.');
        let relations = program.find_relations(&[name]).map_err(Failure::Usage)?;
        let executable = native::executable(&program.explaining(relations)?, &self.program.crates)?;
        let mut command = Command::new(executable);
        command.arg("-F").arg(self.fact_dir).arg("--why").arg(self.fact);
        hand_over(command)
    }
}

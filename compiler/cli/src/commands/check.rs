//! `backfix check`.

use std::process::ExitCode;

use backfix_compiler::pipeline::{self, Product};
use clap::Args;

use super::{Outcome, ProgramFile};

/// The arguments.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    program: ProgramFile,
}

impl Check {
    /// Runs every stage that can refuse the rules. It needs no Rust compiler.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        pipeline::specialize(program.rules().clone(), Product::Executable)
            .map_err(|errors| program.error(errors))?;
        Ok(ExitCode::SUCCESS)
    }
}

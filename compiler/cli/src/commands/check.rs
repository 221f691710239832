//! `backfix check`.

use std::process::ExitCode;

use backfix_compiler::__private::check::backtracking_patterns;
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::prove;
use clap::Args;

use super::{Failure, Outcome, ProgramFile};
use crate::terminal;

/// The arguments.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    program: ProgramFile,
}

impl Check {
    /// Runs every stage that can refuse the rules, and looks for redundant ones and for patterns
    /// that may be slow. It needs no Rust compiler.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        let mut rules = program.rules().clone();
        let mut warnings = prove::redundancies(&rules);
        warnings.extend(rules.rules.iter().flat_map(backtracking_patterns));
        if !warnings.is_empty() {
            terminal::report(&program.error(warnings).render(terminal::has_colour()));
        }
        prove::check_claims(&rules).map_err(|rejection| {
            let failure = if rejection.is_refuted { Failure::Fault } else { Failure::Undecided };
            failure(program.error(rejection.errors))
        })?;
        // They need no second proof.
        rules.claims.clear();
        pipeline::specialize(rules, Product::Executable).map_err(|errors| program.error(errors))?;
        Ok(ExitCode::SUCCESS)
    }
}

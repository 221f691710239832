//! Proves the claims that a program makes.

use super::decide::Prover;
use super::verdict::{ProveOptions, Verdict};
use crate::diagnostic::Diagnostic;
use crate::ir::Program;

/// Why the claims of a program keep it from building.
#[derive(Clone, Debug)]
pub struct Rejection {
    /// One for each claim at fault.
    pub errors: Vec<Diagnostic>,
    /// Whether some claim is false, and not merely undecided.
    pub is_refuted: bool,
}

/// Proves the claims of `program`.
///
/// # Errors
///
/// If a claim is refuted, or is undecided without `allow_undecided`.
pub fn check_claims(program: &Program) -> Result<(), Rejection> {
    if program.claims.is_empty() {
        return Ok(());
    }
    let mut prover = Prover::new(program, ProveOptions::default());
    let mut rejection = Rejection { errors: Vec::new(), is_refuted: false };
    for claim in &program.claims {
        let (name, span) = (&claim.name, program.relations[claim.counterexamples].span);
        match prover.decide(claim.counterexamples) {
            Verdict::Refuted(counterexample) => {
                let error = Diagnostic::error(format!("the claim `{name}` is refuted")).at(span);
                rejection.errors.push(error.note(format!("a counterexample:\n{counterexample}")));
                rejection.is_refuted = true;
            }
            Verdict::Undecided(reason) if !claim.allows_undecided => {
                let error = Diagnostic::error(format!("the claim `{name}` is undecided"))
                    .label(span, "neither proved nor refuted")
                    .note(reason.to_string())
                    .help("to build without a proof, write `allow_undecided` after the name");
                rejection.errors.push(error);
            }
            Verdict::Proved | Verdict::Undecided(_) => {}
        }
    }
    if rejection.errors.is_empty() { Ok(()) } else { Err(rejection) }
}

/// Decides the last claim of `program`, which must have one.
pub fn last_claim(program: &Program, options: ProveOptions) -> Verdict {
    let (last, earlier) = program.claims.split_last().expect("there is a claim");
    let mut prover = Prover::new(program, options);
    match prover.decide(last.counterexamples) {
        Verdict::Undecided(reason) => {
            let verdicts = earlier.iter().map(|claim| prover.decide(claim.counterexamples));
            match verdicts.filter(|verdict| *verdict == Verdict::Proved).count() {
                0 => Verdict::Undecided(reason),
                _ => prover.decide(last.counterexamples),
            }
        }
        verdict => verdict,
    }
}

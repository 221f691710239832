//! Tests of the prover.

mod claims;
mod counterexamples;
mod exhaustive;
mod random;
mod redundancy;
mod seeded;
mod verdicts;

use backfix_compiler::{Program, ProveOptions, Verdict};

fn parse(source: &str) -> Program {
    Program::parse("test.dl", source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

fn decide(source: &str, claim: &str) -> Verdict {
    parse(source).prove(claim, ProveOptions::default()).unwrap()
}

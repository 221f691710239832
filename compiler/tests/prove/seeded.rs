//! Random claims, against exhaustive search of small databases.

use backfix_compiler::__private::check;
use backfix_compiler::__private::prove::last_claim;
use backfix_compiler::{ProveOptions, Verdict};

use crate::exhaustive::Truth;
use crate::random::{Case, Features};

const CLAIMS_PER_PROGRAM: usize = 5;

#[derive(Debug, Default)]
struct Tally {
    proved: usize,
    refuted: usize,
    undecided: usize,
}

/// Decides `claims` claims, and panics at a proof of one that a small database refutes.
fn sweep(claims: usize, features: Features) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..(claims / CLAIMS_PER_PROGRAM) as u64 {
        let case = Case::new(seed, CLAIMS_PER_PROGRAM, features);
        let (source, truth) = (case.source(), Truth::new(&case));
        let mut program = check::from_text("random.dl", &source)
            .unwrap_or_else(|error| panic!("{error}\n{source}"));
        for (checked, claim) in std::mem::take(&mut program.claims).into_iter().zip(&case.claims) {
            let name = checked.name.clone();
            program.claims = vec![checked];
            match last_claim(&program, ProveOptions::default()) {
                Verdict::Proved => {
                    assert!(!truth.refutes(claim), "seed {seed}: {name} is false\n{source}");
                    tally.proved += 1;
                }
                Verdict::Refuted(_) => tally.refuted += 1,
                _ => tally.undecided += 1,
            }
        }
    }
    tally
}

#[test]
fn claims_without_recursion_are_decided_and_never_wrongly_proved() {
    let tally = sweep(1000, Features::default());
    assert!(tally.undecided <= 50 && tally.proved >= 300 && tally.refuted >= 300, "{tally:?}");
}

#[test]
fn claims_about_recursion_are_never_wrongly_proved() {
    let tally = sweep(200, Features { recursion: true, ..Features::default() });
    assert!(tally.undecided <= 10 && tally.proved >= 50, "{tally:?}");
}

#[test]
fn claims_with_arithmetic_are_never_wrongly_proved() {
    let tally = sweep(50, Features { arithmetic: true, ..Features::default() });
    assert!(tally.proved >= 10 && tally.refuted >= 10, "{tally:?}");
}

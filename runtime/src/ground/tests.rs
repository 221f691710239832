//! The solvers against brute force, on seeded random ground rules. A set of atoms is a bit mask.

use fastrand::Rng;

use super::program::{Literal, Program};
use crate::Truth;

type Atoms = u32;

/// `heads :- positive, !negative`.
#[derive(Clone, Copy, Debug)]
struct Rule {
    heads: Atoms,
    positive: Atoms,
    negative: Atoms,
}

fn members(atoms: Atoms) -> impl Iterator<Item = usize> + Clone {
    (0..32).filter(move |atom| atoms >> atom & 1 == 1)
}

/// Up to `count` of the first `atoms`.
fn some(rng: &mut Rng, count: usize, atoms: usize) -> Atoms {
    (0..count).fold(0, |set, _| set | 1 << rng.usize(..atoms))
}

/// `rules`, with one ground rule for each alternative.
fn program(rules: &[Rule], atoms: usize) -> Program {
    let mut program = Program { atoms, ..Program::new() };
    for rule in rules {
        for head in members(rule.heads) {
            let negative = members(rule.negative | rule.heads & !(1 << head));
            let positive = members(rule.positive).map(Literal::positive);
            program.add(head, positive.chain(negative.map(Literal::negative)));
        }
    }
    program
}

/// What follows when each rule derives what `heads` gives for it.
fn closure(rules: &[Rule], heads: impl Fn(&Rule) -> Atoms) -> Atoms {
    let step = |known: Atoms| {
        let applying = rules.iter().filter(|rule| rule.positive & !known == 0);
        applying.fold(known, |known, rule| known | heads(rule))
    };
    (0..=rules.len()).fold(0, |known, _| step(known))
}

fn truth(atom: usize, certain: Atoms, possible: Atoms) -> Truth {
    match [certain, possible].map(|atoms| atoms >> atom & 1 == 1) {
        [false, true] => Truth::Unknown,
        [holds, _] => holds.into(),
    }
}

#[test]
fn the_well_founded_model_is_the_alternating_fixpoint() {
    for seed in 0..5000 {
        let rng = &mut Rng::with_seed(seed);
        let atoms = rng.usize(1..14);
        let rules = Vec::from_iter((0..rng.usize(..3 * atoms)).map(|_| {
            let counts = [1, rng.usize(..3), rng.usize(..3)];
            let [heads, positive, negative] = counts.map(|count| some(rng, count, atoms));
            Rule { heads, positive, negative }
        }));
        let given = |true_atoms: Atoms| {
            closure(&rules, |rule| if rule.negative & true_atoms == 0 { rule.heads } else { 0 })
        };
        let certain = (0..atoms).fold(0, |certain, _| given(given(certain)));
        let expected = Vec::from_iter((0..atoms).map(|atom| truth(atom, certain, given(certain))));
        let found = super::well_founded::model(&program(&rules, atoms), &|| Ok(())).unwrap();
        assert_eq!(found, expected, "seed {seed}: {rules:?}");
    }
}

#[cfg(feature = "sat")]
#[test]
fn reasoning_by_cases_agrees_with_a_list_of_all_cases() {
    use backfix_plan::Solver;

    use super::cases::{minimal_answers, solve};

    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (inner, goals) = (rng.usize(2..8), rng.usize(1..6));
        let mut rules = Vec::from_iter((0..rng.usize(1..14)).map(|_| {
            let counts = [rng.usize(1..4), rng.usize(..3)];
            let [heads, positive] = counts.map(|count| some(rng, count, inner));
            Rule { heads, positive, negative: 0 }
        }));
        // The last two atoms are denied.
        let (atoms, denied) = (inner + goals + 2, 3 << (inner + goals));
        for _ in 0..2 * goals + 2 {
            let heads = 1 << rng.usize(inner..atoms);
            let count = rng.usize(1..3) + usize::from(heads & denied != 0);
            rules.push(Rule { heads, positive: some(rng, count, inner), negative: 0 });
        }
        let derivable = closure(&rules, |rule| rule.heads);
        rules.retain(|rule| rule.positive & !derivable == 0);
        let goals: Atoms = ((1 << goals) - 1) << inner & derivable;

        let chosen = |taken: Atoms| closure(&rules, |it| it.heads & (taken | !((1 << inner) - 1)));
        let is_case = |&case: &Atoms| {
            case & denied == 0
                && rules.iter().all(|it| it.positive & !case != 0 || it.heads & case != 0)
        };
        let cases = Vec::from_iter((0..1 << inner).map(chosen).filter(is_case));
        let mut program = program(&rules, atoms);
        program.goals.extend(members(goals));
        members(denied & derivable)
            .for_each(|atom| program.denials.push([Literal::positive(atom)]));

        let conflict = solve(Solver::Conflict, &program, &|| Ok(())).unwrap();
        assert_eq!(conflict.contains(&Truth::True), cases.is_empty(), "seed {seed}");
        if cases.is_empty() {
            continue;
        }
        let (all, any) =
            cases.iter().fold((goals, 0), |(all, any), it| (all & it, any | goals & it));
        let expected = Vec::from_iter((0..atoms).map(|atom| truth(atom, all, any)));
        assert_eq!(solve(Solver::Goals, &program, &|| Ok(())).unwrap(), expected, "seed {seed}");

        let is_answer = |set: Atoms| set & !goals == 0 && cases.iter().all(|case| case & set != 0);
        let is_least =
            |&set: &Atoms| is_answer(set) && !members(set).any(|it| is_answer(set ^ 1 << it));
        let expected = Vec::from_iter((0..32).map(|set| set << inner).filter(is_least));
        let answers = minimal_answers(&program, 100, &|| Ok(())).unwrap();
        let mut found =
            Vec::from_iter(answers.iter().map(|it| it.iter().map(|it| 1 << it).sum::<Atoms>()));
        found.sort_unstable();
        assert_eq!(found, expected, "seed {seed}");
    }
}

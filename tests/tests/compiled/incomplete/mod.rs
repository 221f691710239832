//! Well-founded negation and disjunctive heads, against brute force.

mod oracle;
mod rules;

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use backfix_tests::cli::{Folder, Ran};
use backfix_tests::random::seeds;
use fastrand::Rng;

use oracle::Atoms;
use rules::{DERIVED, Kind, Program, tuples};

/// How many programs are compiled as one.
const BATCH: u64 = 6;

const UNKNOWN: &str = "unknown";

#[test]
fn negation_through_recursion_gives_the_well_founded_model() {
    for batch in seeds(1) {
        let has_unknown = |program: &Program| {
            let instances = program.instances();
            let [certain, possible] = oracle::well_founded(&instances);
            certain != possible
        };
        let (programs, folder) = build(batch, Kind::WellFounded, has_unknown);
        for program in &programs {
            let instances = program.instances();
            let [certain, possible] = oracle::well_founded(&instances);
            assert_results(program, &folder, &certain, &possible, |goals| {
                let mark = |goal| (!certain.contains(goal)).then_some(UNKNOWN);
                goals
                    .iter()
                    .map(|&goal| [goal].into_iter().chain(mark(goal)).map(str::to_owned).collect())
                    .collect()
            });
        }
    }
}

#[test]
fn disjunctive_heads_give_the_minimal_answers() {
    for batch in seeds(1) {
        let has_cases =
            |it: &Program| oracle::cases(&it.instances()).is_some_and(|it| it.len() > 1);
        let (programs, folder) = build(batch, Kind::Disjunctive, has_cases);
        for program in &programs {
            let instances = program.instances();
            let cases = oracle::cases(&instances).unwrap();
            let certain = cases.iter().cloned().reduce(|a, b| &a & &b).unwrap();
            let possible = cases.iter().flatten().copied().collect();
            assert_results(program, &folder, &certain, &possible, |goals| {
                let answers = oracle::minimal_answers(goals, &cases);
                answers
                    .iter()
                    .map(|answer| answer.iter().map(|it| (*it).to_owned()).collect())
                    .collect()
            });
        }
    }
}

/// The programs of one batch, and a folder with their executable and their outputs.
fn build(batch: u64, kind: Kind, is_fit: impl Fn(&Program) -> bool) -> (Vec<Program>, Folder) {
    let draw = |seed: u64| {
        let (mut rng, prefix) = (Rng::with_seed(seed), format!("s{seed}_"));
        std::iter::repeat_with(|| Program::new(&mut rng, &prefix, kind)).find(&is_fit).unwrap()
    };
    let programs = Vec::from_iter((batch * BATCH..(batch + 1) * BATCH).map(draw));
    let pragma = ".pragma \"semantics\" \"well-founded\"\n".to_owned();
    let source: String = programs.iter().map(Program::source).chain([pragma]).collect();
    let folder = Folder::with(&[("batch.dl", &source)]);
    for program in &programs {
        for (number, relation) in program.relations[..=DERIVED.start].iter().enumerate() {
            let rows = program.facts.iter().filter(|(it, _)| *it == number);
            let lines = rows
                .map(|(_, row)| Vec::from_iter(row.iter().map(usize::to_string)).join("\t") + "\n");
            folder.write(&format!("{}.facts", relation.name), &String::from_iter(lines));
        }
    }
    folder.run("build batch.dl -o batch").success();
    run(&folder, &[]);
    (programs, folder)
}

fn run(folder: &Folder, args: &[&str]) -> String {
    let mut command = Command::new(folder.path().join("batch"));
    Ran::of(command.current_dir(folder.path()).args(args), "").success()
}

/// Checks the outputs and every call of the queries. Given the possible atoms of a call that has
/// results, `lines` gives the atoms on each line of its output.
fn assert_results(
    program: &Program,
    folder: &Folder,
    certain: &Atoms<'_>,
    possible: &Atoms<'_>,
    lines: impl Fn(&[&str]) -> Vec<BTreeSet<String>>,
) {
    let source = program.source();
    let starting = |atoms: &Atoms<'_>, start: &str| -> BTreeSet<String> {
        let is_its = |atom: &&&str| format!("{atom} ").starts_with(&format!("{start} "));
        atoms.iter().filter(is_its).map(|atom| (*atom).to_owned()).collect()
    };
    let atom = |start: &str, row: &str| {
        format!("{start} {}", row.replace('\t', " ").replace("()", "")).trim_end().to_owned()
    };
    for relation in &program.relations[DERIVED] {
        for (suffix, expected) in [("csv", certain), ("unknown.csv", &(possible - certain))] {
            let path = folder.path().join(format!("{}.{suffix}", relation.name));
            let rows = fs::read_to_string(&path).unwrap_or_default();
            let found = BTreeSet::from_iter(rows.lines().map(|row| atom(&relation.name, row)));
            assert_eq!(found, starting(expected, &relation.name), "{path:?} of\n{source}");
        }
    }
    for (number, relation) in program.relations.iter().enumerate() {
        for values in relation.parameters.into_iter().flat_map(tuples) {
            let (start, args) = (program.ground_atom(number, &values), format!("{values:?}"));
            let call = format!("{}({})", relation.name, args.trim_matches(['[', ']']));
            let printed = run(folder, &["--query", &call]);
            if values.len() == relation.arity {
                let expected = match [certain, possible].map(|it| it.contains(start.as_str())) {
                    [false, true] => UNKNOWN.to_owned(),
                    [holds, _] => holds.to_string(),
                };
                assert_eq!(printed.trim_end(), expected, "`{call}` of\n{source}");
                continue;
            }
            let line = |line: &str| {
                let (rows, mark) = line
                    .strip_suffix("\tunknown")
                    .map_or((line, None), |it| (it, Some(UNKNOWN.to_owned())));
                BTreeSet::from_iter(rows.split(" + ").map(|row| atom(&start, row)).chain(mark))
            };
            let goals = starting(possible, &start);
            let mut expected = lines(&Vec::from_iter(goals.iter().map(String::as_str)));
            let mut found = Vec::from_iter(printed.lines().map(line));
            expected.sort();
            found.sort();
            assert_eq!(found, expected, "`{call}` of\n{source}");
        }
    }
}

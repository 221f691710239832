//! Damaged programs, through every stage. `BACKFIX_MUTATIONS=100000` tries more of them, and
//! `BACKFIX_CORPUS=FOLDER` starts from the `.dl` files there.

use std::path::{Path, PathBuf};
use std::{env, fs, panic};

use backfix_compiler::__private::emit::{self, Origin};
use backfix_compiler::__private::pipeline::Product;
use backfix_compiler::__private::{check, print};
use backfix_compiler::{Dialect, Program};
use backfix_tests::random::{Sample, Size};
use backfix_tests::workspace::repository;
use fastrand::Rng;

const PIECES: &str = r#"( ) [ ] { } , ; : . ! _ $ @ " \ /* // - ^ = < <= :- -> nil true false 0 -1 1.5
    4294967296 "" é count:{} min as ord autoinc() range(0,2) exists forall inserted inline eqrel
    .decl .type .input .output .comp .init .query .constraint .prove symbol float i64 bool"#;

/// Adds the short programs under `folder` that read no other file to `programs`.
fn collect(folder: &Path, programs: &mut Vec<String>) {
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.sort();
    for path in paths {
        if path.is_dir() {
            collect(&path, programs);
        } else if path.extension().is_some_and(|extension| extension == "dl") {
            let is_fit = |text: &String| !text.contains("include") && !text.contains('#');
            let text = fs::read_to_string(path).ok().filter(is_fit);
            programs.extend(text.filter(|text| (1..4000).contains(&text.len())));
        }
    }
}

/// Words, and single other characters, each with the white space after it.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let pairs = text.chars().zip(text.char_indices().skip(1));
    let starts = pairs.filter(|&(a, (_, b))| !(b.is_whitespace() || is_word(a) && is_word(b)));
    let cuts = Vec::from_iter([0].into_iter().chain(starts.map(|it| it.1.0)).chain([text.len()]));
    cuts.windows(2).map(|cut| &text[cut[0]..cut[1]]).collect()
}

fn mutate(tokens: &mut Vec<&str>, random: &mut Rng) {
    let [at, other] = [(); 2].map(|()| random.usize(..tokens.len()));
    let run = other..tokens.len().min(other + random.usize(1..12));
    let kind = |token: &str| token.starts_with(char::is_alphabetic);
    match random.u8(..8) {
        0 => tokens.insert(at, random.choice(Vec::from_iter(PIECES.split_whitespace())).unwrap()),
        1 => tokens[at] = random.choice(Vec::from_iter(PIECES.split_whitespace())).unwrap(),
        2 => tokens[run].fill(""),
        3 => drop(tokens.splice(at..at, tokens[run].to_vec())),
        // A name from close by is the likeliest to get past the checker.
        _ => {
            let near = at.saturating_sub(12)..tokens.len().min(at + 12);
            let names = Vec::from_iter(near.filter(|&place| kind(tokens[place])));
            if let (Some(&to), Some(&from)) = (random.choice(&names), random.choice(&names)) {
                tokens[to] = tokens[from];
            }
        }
    }
}

/// Whether `text` compiles. If not, the error must name a line.
fn compiles(text: &str) -> bool {
    let outcome = Program::parse("test.dl", text).and_then(|program| {
        program.warnings(false);
        check::from_text("printed.dl", &print::program(program.rules())).unwrap();
        if let Some(query) = program.rules().queries.values().next() {
            _ = (program.sql(&query.name, Dialect::Sqlite), program.describe(&query.name, &[]));
        }
        let program = program.transactional(text.len().is_multiple_of(4));
        let plan = program.plan(Product::Executable)?;
        Ok(emit::format(emit::executable(&plan, Origin::files(program.sources()))))
    });
    outcome.inspect_err(|error| assert!(error.to_string().contains("test.dl:"), "{error}")).is_ok()
}

#[test]
fn a_damaged_program_compiles_or_is_refused_at_a_line() {
    let count = env::var("BACKFIX_MUTATIONS").map_or(40, |count| count.parse().unwrap());
    let mut programs = Vec::new();
    match env::var_os("BACKFIX_CORPUS") {
        Some(folder) => collect(&PathBuf::from(folder), &mut programs),
        None => {
            collect(&repository().join("examples"), &mut programs);
            programs.extend((0..count / 40).map(|seed| Sample::new(seed, "", Size::Full).source));
        }
    }
    let (mut compiled, mut faults) = (0, 0);
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let mut tokens = tokens(random.choice(&programs).unwrap());
        (0..random.u8(1..3)).for_each(|_| mutate(&mut tokens, &mut random));
        let text = tokens.concat();
        match panic::catch_unwind(|| compiles(&text)) {
            Ok(compiles) => compiled += u64::from(compiles),
            Err(_) => {
                faults += 1;
                eprintln!("mutation {seed}:\n{text}\n");
            }
        }
    }
    assert_eq!(faults, 0);
    assert!((1..count).contains(&compiled), "{compiled} of {count} compile");
}

#[test]
fn the_deepest_term_compiles_on_a_small_stack() {
    assert!(compiles(&format!(".decl p(x: number) .output p p(x{}) :- p(x).", " / x".repeat(250))));
}

//! Runs the programs in `tests/programs`.
//!
//! A program's comments say what it must give:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `//@ edge 1 2` | A row of an input. Inputs without rows are empty. |
//! | `//$ run --query q` | Starts a check: `backfix run FILE --query q`. The lines below are its own. |
//! | `//< text` | A line of standard input. |
//! | `//= a b` | Standard output is these lines in any order, with spaces for tabs. |
//! | `//+ text`, `//- text` | Either output has the text; standard output lacks it. |
//! | `//exit 0 3` | The exit statuses allowed, if not just 0. |
//!
//! Before the first check, `//= path 1 2` is a row of an output file of a plain run.

use std::fs;
use std::path::Path;

use backfix_tests::cli::{Folder, Ran, backfix, words};
use backfix_tests::workspace::{files, repository};

use crate::sorted;

fn tagged<'a>(text: &'a str, tag: &str) -> Vec<&'a str> {
    text.lines().filter_map(|line| line.strip_prefix(tag)?.strip_prefix(' ')).collect()
}

fn with_facts(program: &str) -> Folder {
    let folder = Folder::with(&[]);
    for input in tagged(program, ".input").into_iter().flat_map(|names| names.split(", ")) {
        let rows = tagged(program, &format!("//@ {input}"));
        let rows: String = rows.iter().map(|row| row.replace(' ', "\t") + "\n").collect();
        folder.write(&format!("{input}.facts"), &rows);
    }
    folder
}

fn check_output_files(program: &Path, expected: Vec<&str>, folder: &Folder) {
    Ran::of(folder.command("run").arg(program), "").success();
    let mut rows = Vec::new();
    for path in files(folder.path(), "csv") {
        let (name, text) = (path.file_stem().unwrap(), fs::read_to_string(&path).unwrap());
        rows.extend(text.lines().map(|row| format!("{} {row}", name.display()).replace('\t', " ")));
    }
    assert_eq!(sorted(rows), sorted(expected), "{}", program.display());
}

fn check_command(program: &Path, check: &str, folder: &Folder) {
    let line = check.lines().next().unwrap();
    let (verb, options) = line.split_once(' ').unwrap_or((line, ""));
    let input: String = tagged(check, "//<").iter().map(|line| format!("{line}\n")).collect();
    let ran = Ran::of(folder.command(verb).arg(program).args(words(options)), &input);
    let (rows, shown) = (ran.stdout.replace('\t', " "), format!("{}{}", ran.stdout, ran.stderr));
    let (expected, statuses) = (sorted(tagged(check, "//=")), tagged(check, "//exit"));
    let holds = statuses.first().unwrap_or(&"0").split(' ').any(|it| it.parse().ok() == ran.status)
        && (expected.is_empty() || expected == sorted(rows.lines()))
        && tagged(check, "//+").iter().all(|text| shown.contains(text))
        && !tagged(check, "//-").iter().any(|text| ran.stdout.contains(text));
    assert!(holds, "{}: {check}\n{ran:#?}", program.display());
}

#[test]
fn each_program_gives_what_its_comments_say() {
    let programs = files(&repository().join("tests/programs"), "dl");
    assert!(!programs.is_empty());
    for program in programs {
        let text = fs::read_to_string(&program).unwrap();
        let (folder, mut parts) = (with_facts(&text), text.split("\n//$ "));
        let rows = tagged(parts.next().unwrap(), "//=");
        if !rows.is_empty() || !text.contains("\n//$ ") {
            check_output_files(&program, rows, &folder);
        }
        parts.for_each(|check| check_command(&program, check, &folder));
    }
}

#[test]
fn the_idioms_of_the_benchmark_have_no_errors() {
    let idioms = files(&repository().join("tests/bench/idioms"), "dl");
    assert!(!idioms.is_empty());
    for idiom in idioms {
        Ran::of(backfix().arg("check").arg(idiom), "").success();
    }
}

//! Sample facts, and the files that keep what they have shown.

use std::fs;
use std::process::Command;

use backfix::datalog;
use backfix_compiler::Build;
use backfix_tests::cli::{Folder, Ran};

const HEADER: &str = "# Backfix sample: join orders to compile, format 1\n";
const UNCOMPILED: &str = "ordered at run time";

/// A program with so many goals that no order is compiled on a guess, and facts for it.
fn large() -> Folder {
    let mut rules = "\
        .decl edge, two, rare(x: number, y: number) .input edge, rare .output two
        two(x, z) :- edge(x, y), edge(y, z).
        .query back(z) -> (x) :- edge(x, y), edge(y, z), x < y.\n"
        .to_owned();
    for n in 0..60 {
        let tests = String::from_iter((n..n + 50).map(|gap| format!(", x != y + {gap}")));
        rules += &format!(".decl r{n}(x: number) .output r{n} r{n}(x) :- rare(x, y){tests}.\n");
    }
    let edges = String::from_iter((0..4000).map(|n| format!("{}\t{}\n", n % 401, n * n % 397)));
    Folder::with(&[("p.dl", &rules), ("in/edge.facts", &edges), ("in/rare.facts", "")])
}

#[test]
fn the_orders_that_carry_the_time_are_compiled_and_can_be_kept() {
    let folder = large();
    folder
        .run("build p.dl -o p --sample in --query back(1) --query back(4) --save-sample s")
        .success();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4, "no output is written");
    let sample = folder.read("s");
    assert!(sample.starts_with(HEADER) && sample.contains("\ntwo :- edge, edge\t"), "{sample}");
    assert!(sample.contains("\nback") && !sample.contains("rare"), "{sample}");

    let plain = folder.run("run p.dl -F in -D plain -j1 --profile").failure(0);
    assert!(plain.contains("two, its costliest run (interpreted)"), "{plain}");
    let mut built = Command::new(folder.path().join("p"));
    built.current_dir(folder.path()).args(["-Fin", "-Dbuilt", "-j1", "--profile"]);
    let again = folder.run("run p.dl -F in -D again -j1 --profile --sample s");
    for (ran, output) in [(Ran::of(&mut built, ""), "built"), (again, "again")] {
        assert!(ran.stderr.contains("two, its costliest run (compiled)"), "{ran:?}");
        assert_eq!(folder.read(&format!("{output}/two.csv")), folder.read("plain/two.csv"));
    }

    // The file that a pragma names need not exist until it has been learnt.
    let plan = |line: &str| folder.run(&format!("show {line} --stage plan")).success();
    folder.write("sub/q.dl", r#".include "../p.dl" .pragma "sample" "q.sample""#);
    assert!(folder.run("check sub/q.dl").failure(1).contains("cannot read `sub/q.sample`"));
    let learn = "build sub/q.dl --sample in --query back(1) --query back(4) --save-sample";
    folder.run(&format!("{learn} sub/q.sample")).success();
    assert_eq!(folder.read("sub/q.sample"), sample);
    assert_eq!(plan("sub/q.dl"), plan("p.dl --sample s"));
    assert!(
        plan("sub/q.dl").matches(UNCOMPILED).count() < plan("p.dl").matches(UNCOMPILED).count()
    );

    let generated = |build: Build| {
        build.output(folder.path().join("out.rs")).compile().unwrap();
        folder.read("out.rs").len()
    };
    let build = Build::new(folder.path().join("p.dl"));
    assert!(generated(build.clone().sample(folder.path().join("s"))) > generated(build));

    for (options, status, expected) in [
        ("--sample in --save-sample p.dl", 2, "a part of the program"),
        ("--sample in --save-sample x -o ./x", 2, "both the executable and the sample"),
        ("--sample s --save-sample x", 2, "need a folder of facts"),
        ("--sample none -o x", 1, "cannot read `none`"),
        ("--sample sub --save-sample s", 1, "edge.facts"),
        ("--sample in --query forth(1) --save-sample s", 1, "there is no query `forth`"),
    ] {
        let message = folder.run(&format!("build p.dl {options}")).failure(status);
        assert!(message.contains(expected), "{message}");
    }
    assert_eq!(folder.read("s"), sample);
}

#[test]
fn only_the_busiest_orders_of_a_long_sample_are_compiled() {
    let folder = large();
    let lines = String::from_iter((0..60).rev().map(|n| format!("r{n} :- rare\t-\n")));
    folder.write("s", &format!("{HEADER}{lines}"));
    let plan = folder.run("show p.dl --stage plan --sample s").success();
    let is_compiled = |relation: &str| {
        let (_, stratum) = plan.split_once(&format!("\n  {relation}(")).unwrap();
        !stratum.lines().nth(1).unwrap().contains(UNCOMPILED)
    };
    assert_eq!(["r59", "r50", "r9", "r0"].map(is_compiled), [true, true, false, false]);
}

#[test]
fn a_faulty_file_is_refused_at_its_line_and_an_outdated_one_is_not() {
    let folder = Folder::with(&[("p.dl", ".decl p(x: number) .output p p(1).")]);
    for (text, status, expected) in [
        (String::new(), 1, "not a sample file"),
        ("p :- q\t1\n".to_owned(), 1, "s:1:1"),
        (format!("{HEADER}\n# note\np :- q 1\n"), 1, "s:4:1"),
        (format!("{HEADER}p :- q\t1 -2\n"), 1, "s:2:1"),
        (format!("{HEADER}p :- q\t1 2\r\nq :- r\t-"), 0, ""),
        (HEADER.replace('1', "2") + "anything", 0, "warning: this sample is from another version"),
    ] {
        folder.write("s", &text);
        let message = folder.run("show p.dl --stage plan --sample s").failure(status);
        assert!(message.contains(expected), "{message}");
    }
    for (pragmas, expected) in [
        (r#".pragma "sample""#, "expected the name of a sample file"),
        (r#".pragma "sample" "s" .pragma "sample" "t""#, "only one sample"),
        (r#".pragma "sample" "t""#, "cannot read `t`"),
    ] {
        folder.write("q.dl", pragmas);
        let message = folder.run("check q.dl").failure(1);
        assert!(message.contains(expected) && message.contains("q.dl:1:"), "{message}");
    }
    assert!(folder.run("run p.dl --sample .").failure(1).contains("--save-sample"));
}

datalog! {
    struct Steps;
    .pragma "sample" "rules/steps.sample"
    .decl step, two(from: number, to: number)
    .input step
    .output two
    two(x, z) :- step(x, y), step(y, z).
}

#[test]
fn the_macro_takes_a_sample_whose_decisions_make_no_sense() -> Result<(), backfix::Error> {
    let mut steps = Steps::new();
    steps.extend_step([(1, 2), (2, 3), (2, 4)]);
    assert_eq!(super::sorted(steps.run()?.two()), [(1, 3), (1, 4)]);
    Ok(())
}

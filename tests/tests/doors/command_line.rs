//! The `backfix` command.

use std::process::{Command, Stdio};
use std::thread;

use backfix_tests::cli::{Folder, Ran, backfix};
use backfix_tests::workspace::repository;

const PATHS: &str = "\
.decl edge, path(from: number, to: number)
.input edge
.output path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
.query from(x) -> (y) :- path(x, y).
.query loops(x) :- edge(x, x).
";

fn paths() -> Folder {
    Folder::with(&[("p.dl", PATHS), ("edge.facts", "1\t2\n2\t3\n")])
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn run_passes_its_options_to_the_program() {
    let folder = paths();
    let ran = folder.run("run p.dl -F . -D out -j 2 --profile");
    assert_mentions(&ran.stderr, &["p.dl:5 path"]);
    assert_eq!(folder.read("out/path.csv"), "1\t2\n1\t3\n2\t3\n");
    assert_eq!(folder.run("run p.dl --query 'from(1)'").success(), "2\n3\n");
    assert_eq!(folder.run("run p.dl --query 'loops(1)'").success(), "false\n");
}

#[test]
fn run_sees_standard_input_and_each_edit() {
    let rules = |factor| {
        format!(".decl n, m(x: number) .input n(IO=stdin) .output m m(x * {factor}) :- n(x).")
    };
    let folder = Folder::with(&[]);
    for (factor, expected) in [(2, "42\n"), (3, "63\n")] {
        folder.write("p.dl", &rules(factor));
        Ran::of(&mut folder.command("run p.dl"), "21\n").success();
        assert_eq!(folder.read("m.csv"), expected);
    }
}

#[test]
fn a_built_executable_needs_neither_its_source_nor_rust() {
    let (folder, elsewhere) = (paths(), Folder::with(&[("edge.facts", "7\t8\n")]));
    folder.run("build p.dl -o paths").success();
    let mut paths = Command::new(folder.path().join("paths"));
    paths.current_dir(elsewhere.path()).env("PATH", "").args(["--query", "from(7)"]);
    assert_eq!(Ran::of(&mut paths, "").success(), "8\n");
    assert_mentions(&folder.run("build p.dl -o p.dl").failure(2), &["a part of the program"]);
}

#[test]
fn check_tells_errors_from_warnings() {
    let folder = Folder::with(&[("bad.dl", "p(1)."), ("odd.dl", ".decl p, q() p() :- q().")]);
    assert_mentions(&folder.run("check bad.dl").failure(1), &["error: ", "bad.dl:1:1"]);
    assert_mentions(&folder.run("check odd.dl").failure(0), &["warning: ", "odd.dl:1:"]);
    assert_mentions(&folder.run("check none.dl").failure(1), &["cannot read `none.dl`"]);
}

#[test]
fn show_prints_each_stage() {
    let folder = paths();
    let show = |options| folder.run(&format!("show p.dl --stage {options}")).success();
    folder.write("again.dl", &show("core"));
    assert_eq!(folder.run("show again.dl --stage core").success(), show("core"));
    assert_ne!(show("specialized"), show("core"));
    assert_mentions(&show("plan"), &["query from", "query loops"]);
    assert_mentions(&show("rust"), &["fn main()"]);
    assert!(!show("specialized --query loops").contains("path(x"));
    assert!(!show("plan --query loops").contains("query from"));
}

#[test]
fn the_queries_of_a_library_are_shown_to_read_its_outputs() {
    let rules = "
        .decl edge, path(from: number, to: number) .input edge .output path
        path(x, z) :- edge(x, z); path(x, y), edge(y, z).
        .query from(x) -> (y) :- path(x, y).";
    let folder = Folder::with(&[("p.dl", rules)]);
    let show = |options| folder.run(&format!("show p.dl --query from --stage {options}")).success();
    assert!(!show("specialized").contains("path(x") && !show("plan").contains("path(x"));
    assert_mentions(&show("specialized --library"), &["from_arguments(x), path(x, y)."]);
    assert_mentions(&show("plan --library"), &["path(x, *)"]);
    assert_mentions(&show("rust --library"), &["pub struct Program"]);
}

#[test]
fn the_rules_of_one_query_keep_all_heads_of_a_disjunction() {
    let folder =
        Folder::with(&[("p.dl", ".decl a, b(x: number) a(1); b(1). .query q(x) :- a(x).")]);
    assert_mentions(&folder.run("show p.dl --stage core --query q").success(), &["a(1); b(1)"]);
}

#[test]
fn the_graph_marks_roles_recursion_negation_and_aggregates() {
    let rules = "
        .decl edge, path(from: number, to: number) .input edge
        .decl node, odd?(x: number) .output node
        path(x, z) :- edge(x, z); path(x, y), edge(y, z).
        node(count : edge(_, _)).
        odd?(x) :- node(x), !path(x, _).
        .query path(x) :- path(x, x).
        .constraint stay: removed edge(_, _) -> false.";
    let folder = Folder::with(&[("p.dl", rules)]);
    let show = |options| folder.run(&format!("show p.dl --stage graph {options}")).success();
    let marks = [
        r#""edge" [shape=cylinder];"#,
        r#""node" [peripheries=2];"#,
        "style=rounded;\n    \"path\";\n  }",
        r#"[label="query path", shape=oval];"#,
        r#"[label="constraint stay", shape=note];"#,
        r#""path" -> "odd?" [style=dashed, label="not"];"#,
        r#""edge" -> "node" [style=bold, label="count"];"#,
        r#""edge" -> "removed edge" [style=dotted];"#,
    ];
    assert_mentions(&show(""), &marks);
    assert_eq!(show("--query path").matches(" -> ").count(), 3);
    assert!(!show("--query path").contains("odd?") && !show("--no-constraints").contains("stay"));
}

#[test]
fn optimized_programs_give_the_same_results() {
    for name in ["ancestors", "flights", "shortest-paths"] {
        let run = |optimize| {
            let mut run = backfix();
            run.current_dir(repository().join("examples").join(name));
            run.args(["run", &format!("{name}.dl"), "-D", "-"]).env("BACKFIX_OPTIMIZE", optimize);
            Ran::of(&mut run, "").success()
        };
        assert_eq!(run(""), run("0"), "{name}");
    }
}

#[test]
fn only_two_levels_of_optimization_are_known() {
    let ran = Ran::of(paths().command("run p.dl").env("BACKFIX_OPTIMIZE", "yes"), "");
    assert_mentions(&ran.failure(1), &["`BACKFIX_OPTIMIZE`", "0 or 1"]);
}

#[test]
fn bad_usage_has_a_status_of_its_own() {
    let folder = paths();
    assert_mentions(&folder.run("run p.dl --fast").failure(2), &["--fast"]);
    assert_mentions(&folder.run("run p.dl --query 'to(1)'").failure(2), &["no query `to`"]);
    let error = folder.run("show p.dl --stage plan --query loop").failure(2);
    assert_mentions(&error, &["did you mean `loops`?"]);
}

#[test]
fn a_bad_fact_file_leaves_the_outputs_untouched() {
    let folder = paths();
    folder.write("path.csv", "old\n");
    folder.write("edge.facts", "1\t2\n2\tthree\n");
    assert_mentions(&folder.run("run p.dl").failure(1), &["edge.facts:2", "three"]);
    assert_eq!(folder.read("path.csv"), "old\n");
}

#[test]
fn runs_at_the_same_time_do_not_disturb_each_other() {
    let folder = Folder::with(&[]);
    // The folder's name makes the program one that the cache has not seen.
    let name = folder.path().file_name().unwrap().display().to_string();
    folder.write("p.dl", &format!(".decl p(s: symbol) p({name:?}). .query q() -> (s) :- p(s)."));
    thread::scope(|scope| {
        for run in [(); 3].map(|()| scope.spawn(|| folder.run("run p.dl --query 'q()'"))) {
            assert_eq!(run.join().unwrap().success().trim(), name);
        }
    });
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    let folder = paths();
    for line in ["run p.dl -D -", "run p.dl --query 'from(1)'", "show p.dl --stage rust"] {
        let (_, writer) = std::io::pipe().unwrap();
        let ran = Ran::of(folder.command(line).stdout(Stdio::from(writer)), "");
        assert!(!ran.failure(0).contains("error"), "{line}");
    }
}

#[test]
fn a_missing_rust_compiler_is_named() {
    let error = Ran::of(paths().command("run p.dl").env("RUSTC", "no-such-rustc"), "").failure(1);
    assert_mentions(&error, &["cannot run `no-such-rustc`", "rustup.rs"]);
}

const FUNCTORS: &str = "\
.functor unused(x: number): number
.functor double(x: number): number
.query twice(x: number) -> (y) :- y = @double(x).
";

#[test]
fn functors_come_from_a_rust_file_whose_faults_are_the_users() {
    let folder = Folder::with(&[("p.dl", FUNCTORS)]);
    let run = || folder.run("run p.dl --query 'twice(4)'");
    assert_mentions(&run().failure(1), &["`double` has no Rust function", "p.dl:2:"]);

    folder.write("p.dl", &format!("{FUNCTORS}.pragma \"rust\" \"f.rs\""));
    for (body, expected) in [("x * 2", "8\n"), ("x * 20", "80\n")] {
        folder.write("f.rs", &format!("fn double(x: i32) -> i32 {{ {body} }}"));
        assert_eq!(run().success(), expected);
    }
    let faults = [
        ("fn double(x: &str) -> i32 { 0 }", "--> p.dl:2:"),
        ("fn triple() {}", "--> p.dl:2:"),
        ("fn double(x: i32) -> i32 {\n    y\n}", "--> f.rs:2:5"),
    ];
    for (rust, place) in faults {
        folder.write("f.rs", rust);
        let error = run().failure(1);
        assert!(error.contains(place) && !error.contains("error[E"), "{error}");
    }
}

#[test]
fn an_unknown_rust_type_is_reported_once_at_its_declaration() {
    let folder = Folder::with(&[("p.dl", "\n.type T = rust(Missing)\n.decl p(t: T)")]);
    let error = folder.run("build p.dl -o p").failure(1);
    assert_mentions(&error, &["`Missing`", "--> p.dl:2:16"]);
    assert_eq!(error.matches("error").count(), 1, "{error}");
    assert!(!folder.path().join("p").exists());
}

#[test]
fn options_supply_macros_folders_the_word_size_functors_and_crates() {
    let package = "package = { name = 'big-numbers', edition = '2024' }\nlib.name = 'big'";
    let folder = Folder::with(&[
        ("src/p.dl", "#include \"a.dl\"\n.query q() -> (y, s) :- y = @scale(X + Y), s = NAME."),
        ("lib/a.dl", ".functor scale(x: number): number"),
        ("f.rs", "fn scale(x: i64) -> i64 { x * big::FACTOR }"),
        ("big/Cargo.toml", package),
    ]);
    let options = r#"src/p.dl -I lib -M 'X=2 Y' -M 'NAME="a b"' --word 64 --rust f.rs --crate"#;
    let run = |name| folder.run(&format!("run {options} {name} --query 'q()'"));
    folder.write("big/src/lib.rs", "pub const FACTOR: i64 = 10_000_000_000;");
    assert_eq!(run("./big").success(), "30000000000\ta b\n");
    folder.write("big/src/lib.rs", "pub const FACTOR: i64 = oops;");
    assert_mentions(&run("./big").failure(1), &["crates of `--crate`", "oops"]);
    assert_mentions(&run("./gone").failure(2), &["cannot read `./gone/Cargo.toml`"]);
    let proof = folder.run(&format!("prove {options} ./big 'x = 4294967296 -> x > 0'"));
    assert_mentions(&proof.success(), &["roved"]);
}

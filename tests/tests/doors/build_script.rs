//! What a build script calls. The `points-to` example compiles the result.

use std::fs::File;
use std::time::SystemTime;

use backfix_compiler::Build;
use backfix_tests::cli::Folder;

const RULES: &str = "/// Who flies where.\n.decl flight(from: symbol, to: symbol)\n.input flight\n";

fn build(folder: &Folder) -> Build {
    Build::new(folder.path().join("air-routes.dl")).output(folder.path().join("out.rs"))
}

#[test]
fn the_struct_is_named_after_the_file_unless_told_otherwise() {
    let folder = Folder::with(&[("air-routes.dl", RULES)]);
    build(&folder).compile().unwrap();
    assert!(folder.read("out.rs").contains("\npub struct AirRoutes("));
    assert!(folder.read("out.rs").contains("    /// Who flies where.\n"));
    build(&folder).name("Flights").visibility("pub(crate)").compile().unwrap();
    assert!(folder.read("out.rs").contains("\npub(crate) struct Flights("));
    let error = build(&folder).name("no good").compile().unwrap_err();
    assert!(error.to_string().contains("`no good` cannot name a struct"));
}

#[test]
fn an_unchanged_file_is_not_written_again() {
    let folder = Folder::with(&[("air-routes.dl", RULES)]);
    let output = || File::options().append(true).open(folder.path().join("out.rs")).unwrap();
    build(&folder).compile().unwrap();
    output().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    build(&folder).compile().unwrap();
    assert_eq!(output().metadata().unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
}

#[test]
fn an_error_shows_its_source_line_even_when_unwrapped() {
    let folder = Folder::with(&[("air-routes.dl", &format!("{RULES}fligth(\"a\", \"b\").\n"))]);
    let shown = format!("{:?}", build(&folder).compile().unwrap_err());
    assert!(shown.contains("air-routes.dl:4:1") && shown.contains("4 | fligth("), "{shown}");
}

#[test]
fn macros_include_folders_and_the_word_size_can_be_given() {
    let files =
        [("air-routes.dl", "#include \"a.dl\""), ("lib/a.dl", ".decl NAME(x: number) .input NAME")];
    let folder = Folder::with(&files);
    let build = build(&folder).include_folder(folder.path().join("lib")).define("NAME", "gate");
    build.word_size(64).compile().unwrap();
    assert!(folder.read("out.rs").contains("fn insert_gate(&mut self, x: i64)"));
}

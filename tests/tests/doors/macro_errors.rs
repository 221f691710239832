//! What rustc says about each program in `tests/ui`. `BACKFIX_BLESS=1` records it anew.
//!
//! rustc is called directly, since trybuild would build the whole compiler once more.

use std::{env, fs};

use backfix_tests::cli::{Folder, Ran};
use backfix_tests::workspace::{built, files, repository};

#[test]
fn the_macro_reports_each_kind_of_fault_at_the_users_tokens() {
    let (tests, out) = (repository().join("tests"), Folder::with(&[]));
    let cases = files(&tests.join("ui"), "rs");
    assert!(!cases.is_empty());
    for case in cases {
        let mut rustc = built().tool("rustc");
        rustc.current_dir(&tests).arg(case.strip_prefix(&tests).unwrap());
        rustc.args(["--emit=metadata", "-Adead_code", "--out-dir"]).arg(out.path());
        let said = Ran::of(&mut rustc, "").stderr.replace(&format!("{}/", tests.display()), "");
        // What follows only counts the messages.
        let is_count = |it: &str| it.starts_with("error: aborting") || it.ends_with(" emitted");
        let messages = Vec::from_iter(said.split("\n\n").take_while(|it| !is_count(it)));
        let (said, record) = (messages.join("\n\n") + "\n", case.with_extension("stderr"));
        if env::var_os("BACKFIX_BLESS").is_some() {
            fs::write(&record, &said).unwrap();
        }
        assert!(said == fs::read_to_string(record).unwrap(), "{}:\n{said}", case.display());
    }
}

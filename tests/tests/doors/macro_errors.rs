//! What rustc says about each program in `tests/ui`. `BACKFIX_BLESS=1` records it anew.
//!
//! rustc is called directly, since trybuild would build the whole compiler once more.

use std::process::Command;
use std::{env, fs};

use backfix_tests::cli::{Folder, Ran};
use backfix_tests::workspace::{built, files, repository};

#[test]
fn the_macro_reports_each_kind_of_fault_at_the_users_tokens() {
    let (tests, library, out) = (repository().join("tests"), &built().library, Folder::with(&[]));
    let cases = files(&tests.join("ui"), "rs");
    assert!(!cases.is_empty());
    for case in cases {
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.current_dir(&tests).arg(case.strip_prefix(&tests).unwrap());
        rustc.args(["--edition=2024", "--emit=metadata", "-Adead_code", "--out-dir"]);
        rustc.arg(out.path()).arg("-L").arg(library.parent().unwrap());
        rustc.arg(format!("--extern=backfix={}", library.display()));
        let said = Ran::of(&mut rustc, "").stderr.replace(&format!("{}/", tests.display()), "");
        // The last paragraph only counts the others.
        let said = said.rsplit_once("\n\nerror: aborting").map_or(&*said, |(said, _)| said);
        let (said, record) = (format!("{}\n", said.trim_end()), case.with_extension("stderr"));
        if env::var_os("BACKFIX_BLESS").is_some() {
            fs::write(&record, &said).unwrap();
        }
        assert!(said == fs::read_to_string(record).unwrap(), "{}:\n{said}", case.display());
    }
}

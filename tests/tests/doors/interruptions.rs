//! A full disk and a killed process leave no half-written output and no broken cache.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use backfix_tests::cli::{Folder, Ran};

/// A rustc that leaves half an executable, and kills its caller.
const KILLER: &str = r#"#!/bin/sh
if [ "$1" = -vV ]; then exec rustc -vV; fi
echo half > program
kill -KILL $PPID
"#;

#[test]
fn a_build_or_a_run_that_is_cut_short_leaves_all_as_it_was() {
    let folder = Folder::with(&[("killer", KILLER), ("out/n.csv", "old\n"), ("first.dl", "")]);
    // The folder's name makes the program one that the cache has not seen.
    let name = folder.path().file_name().unwrap().display().to_string();
    let rules = format!(".decl n(s: symbol, i: number) .output n n({name:?}, range(0, 1000)).");
    folder.write("p.dl", &rules);
    fs::set_permissions(folder.path().join("killer"), fs::Permissions::from_mode(0o755)).unwrap();
    // With the runtime in the cache, the program is all that is left to compile.
    folder.run("run first.dl").success();

    let killed = Ran::of(folder.command("build p.dl -o p").env("RUSTC", "./killer"), "");
    assert!(killed.status.is_none() && !folder.path().join("p").exists(), "{killed:?}");
    folder.run("build p.dl -o p").success();

    let shell = |script: &str| {
        Ran::of(Command::new("sh").args(["-c", script]).current_dir(folder.path()), "")
    };
    let full = shell("trap '' XFSZ; ulimit -f 1; exec ./p -D out").failure(1);
    assert!(full.starts_with("error: out/n.csv: cannot write `n`"), "{full}");
    assert!(shell("exec ./p -D - > /dev/full").failure(1).contains("No space left"));
    // Without the trap, a signal ends it in the middle of the file.
    assert_eq!(shell("ulimit -c 0; ulimit -f 1; exec ./p -D out").status, None);
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 1);
    assert_eq!(folder.read("out/n.csv"), "old\n");

    shell("exec ./p -D out").success();
    assert_eq!(folder.read("out/n.csv").lines().count(), 1000);
}

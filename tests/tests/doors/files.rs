//! Fact files and output files, where a whole run shows what the runtime's own tests cannot.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use backfix_tests::cli::{Folder, Ran};

#[test]
fn only_inputs_that_something_depends_on_need_a_file() {
    let rules = "
        .decl shown, asked, checked, kept, copied, idle, dead(x: number)
        .input shown, asked, checked, kept, copied, idle
        .output shown
        dead(x) :- idle(x), shown(x).
        .query q(x) :- asked(x).
        .constraint positive: checked(x) -> x > 0.
        .constraint stay: removed kept(_) -> false.
        .update copy: insert shown(x) :- copied(x).";
    let folder = Folder::with(&[("p.dl", rules)]);
    for needed in ["asked", "checked", "copied", "kept", "shown"] {
        let error = folder.run("run p.dl").failure(1);
        assert!(error.contains(&format!("cannot read the facts of `{needed}`")), "{error}");
        folder.write(&format!("{needed}.facts"), "1\n");
    }
    folder.run("run p.dl").success();
    assert_eq!(folder.read("shown.csv"), "1\n");
}

const STREAMS: &str = r#"
    .decl a, b, c, d(x: number)
    .input d
    a(11111). a(22222). b(3). c(4).
    .output a(filename="/dev/stdout")
    .printsize a
    .output b(IO=stdout)
    .output c, d"#;

#[test]
fn outputs_that_share_standard_output_all_arrive() {
    let folder = Folder::with(&[("p.dl", STREAMS), ("d.facts", "")]);
    let file = fs::File::create(folder.path().join("out")).unwrap();
    Ran::of(folder.command("run p.dl").stdout(file), "").success();
    assert!(folder.read("out").starts_with("11111\n22222\na\t2\n---------------\nb\n"));
}

#[test]
fn a_closed_pipe_keeps_no_file_from_being_written() {
    let folder = Folder::with(&[("p.dl", STREAMS), ("d.facts", "")]);
    let (_, writer) = std::io::pipe().unwrap();
    let updates = "+d(1). commit. +d(2). commit.";
    let ran = Ran::of(folder.command("run p.dl --updates -").stdout(writer), updates);
    assert!(!ran.failure(0).contains("error"));
    assert_eq!([folder.read("c.csv"), folder.read("d.csv")], ["4\n", "1\n2\n"]);
}

/// Only root can make files of two users, so for others this checks just the closed folder.
#[test]
fn files_are_written_by_their_own_permissions_and_stay_their_owners() {
    const OTHER: u32 = 65534;
    let rules = ".decl a, b(x: number) a(1). b(2). .output a, b";
    let folder = Folder::with(&[("p.dl", rules), ("out/a.csv", "old"), ("out/b.csv", "old")]);
    folder.run("build p.dl -o p").success();
    let path = |name: &str| folder.path().join(name);
    let chmod = |name, mode| fs::set_permissions(path(name), PermissionsExt::from_mode(mode));
    let owner = |name| fs::metadata(path(name)).unwrap().uid();
    let contents = || [folder.read("out/a.csv"), folder.read("out/b.csv")];
    let is_root = owner("p") == 0;
    let run = |user: Option<u32>| {
        let mut command = Command::new(path("p"));
        command.arg("-D").arg(path("out"));
        if let Some(user) = user {
            command.uid(user).gid(user);
        }
        Ran::of(&mut command, "")
    };
    for (name, mode) in [(".", 0o755), ("p", 0o755), ("out/a.csv", 0o666), ("out/b.csv", 0o644)] {
        chmod(name, mode).unwrap();
    }
    if is_root {
        chmod("out", 0o777).unwrap();
        assert!(run(Some(OTHER)).failure(1).contains("b.csv: cannot write `b`: Permission denied"));
        assert_eq!(contents(), ["old", "old"]);
    }
    chmod("out/b.csv", 0o666).unwrap();
    for mode in [0o555, 0o1777] {
        folder.write("out/b.csv", "longer than the new");
        chmod("out", mode).unwrap();
        run(is_root.then_some(OTHER)).success();
        assert_eq!(contents(), ["1\n", "2\n"]);
        assert_eq!(owner("out/b.csv"), owner("p"));
        assert_eq!(fs::read_dir(path("out")).unwrap().count(), 2);
    }
    if is_root {
        chown(path("out/a.csv"), Some(OTHER), None).unwrap();
        chmod("out", 0o755).unwrap();
        run(None).success();
        assert_eq!(owner("out/a.csv"), OTHER);
    }
}

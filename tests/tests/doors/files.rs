//! Fact files and output files, where a whole run shows what the runtime's own tests cannot.

use backfix_tests::cli::Folder;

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
    for needed in ["shown", "asked", "checked", "kept", "copied"] {
        let error = folder.run("run p.dl").failure(1);
        assert!(error.contains(&format!("cannot read the facts of `{needed}`")), "{error}");
        folder.write(&format!("{needed}.facts"), "1\n");
    }
    folder.run("run p.dl").success();
    assert_eq!(folder.read("shown.csv"), "1\n");
}

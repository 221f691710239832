//! Claims on the command line.

use backfix_tests::cli::Folder;

const RULES: &str = "
    .type Shape = Dot {} | Line { name: symbol }
    .decl e(x: number, weight: float, shape: Shape)
    .decl small, positive(x: number)
    .input e
    .printsize small
    positive(x) :- e(x, _, _), x > 0.
    small(x) :- positive(x), x < 6, e(x, _, $Dot()), e(x, _, $Line(_)).
";

#[test]
fn each_verdict_has_its_own_status() {
    let folder = Folder::with(&[("p.dl", RULES)]);
    assert_eq!(folder.run("prove p.dl 'small(x) -> x >= 1'").success(), "proved\n");
    folder.run("prove p.dl 'small(x) -> x >= 1' --uniform").failure(1);
    folder.run("prove p.dl 'small(x) -> x * x < 26'").failure(3);
    assert!(folder.run("prove p.dl 'smal(x) -> false'").failure(1).contains("did you mean"));
}

#[test]
fn a_counterexample_can_be_run() {
    let folder = Folder::with(&[("p.dl", RULES)]);
    folder.run("prove p.dl 'small(x) -> x < 5' --counterexample found").failure(1);
    assert_eq!(folder.run("run p.dl -F found").success(), "small\t1\n");
}

#[test]
fn a_claim_that_is_not_proved_stops_all_that_compiles_the_rules() {
    let refuted = format!("{RULES} .prove none: small(_) -> false.");
    let undecided = format!("{RULES} .prove square: small(x) -> x * x < 26.");
    let folder = Folder::with(&[("refuted.dl", &refuted), ("undecided.dl", &undecided)]);
    for line in ["check refuted.dl", "run refuted.dl", "build refuted.dl -o program"] {
        assert!(folder.run(line).failure(1).contains("the claim `none` is refuted"));
    }
    assert!(folder.run("check undecided.dl").failure(3).contains("is undecided"));
    folder.run("prove refuted.dl 'small(x) -> positive(x)'").success();
}

#[test]
fn check_warns_of_a_redundant_rule() {
    let folder = Folder::with(&[("p.dl", &format!("{RULES} positive(x) :- e(x, _, _), x > 9."))]);
    let ran = folder.run("check p.dl");
    assert!(ran.stderr.contains("warning: this rule is redundant"), "{ran:?}");
    ran.success();
}

//! How counterexamples are shown and written.

use std::fs;

use backfix_compiler::{Counterexample, Verdict};

use crate::decide;

fn refute(source: &str, claim: &str) -> Counterexample {
    match decide(source, claim) {
        Verdict::Refuted(counterexample) => counterexample,
        verdict => panic!("{verdict}"),
    }
}

#[test]
fn a_counterexample_names_its_witnesses_and_has_no_spare_fact() {
    let source = ".decl e, p(x: number) .input e  p(x) :- e(x), e(_), x > 0, x < 6.";
    assert_eq!(
        refute(source, "p(x) -> x < 5").to_string(),
        "// the claim fails for x = 5 given\ne(5)."
    );
}

#[test]
fn every_input_gets_a_file_in_its_own_format() {
    let source = r#".decl a, b, c, unused(name: symbol, n: number)  .input a, unused
        .input b(filename="sub/b.csv", rfc4180=true, headers=true, columns="2:0")
        .input c(IO=jsonfile)"#;
    let folder = tempfile::tempdir().unwrap();
    refute(source, r#"a(x, 7), b(x, 7), c(x, 7), x = "q\"r" -> false"#).write(&folder).unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("a.facts"), "q\"r\t7\n");
    assert_eq!(read("sub/b.csv"), "\"n\",,\"name\"\n\"7\",,\"q\"\"r\"\n");
    assert_eq!(read("c.json"), "[[\"q\\u0022r\", 7]]\n");
    assert_eq!(read("unused.facts"), "");
}

#[test]
fn nothing_is_written_outside_the_folder_or_in_a_form_that_would_not_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let error = |input: &str, claim| {
        let counterexample = refute(&format!(".decl a(x: symbol) .input {input}"), claim);
        counterexample.write(folder.path().join("inner")).unwrap_err().to_string()
    };
    assert!(error(r#"a(filename="../a.facts")"#, "a(_) -> false").contains("outside"));
    assert!(error("a", r#"a("x\ty") -> false"#).contains("cannot hold"));
    assert!(error("a(IO=sqlite)", "a(_) -> false").contains("a SQLite database"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

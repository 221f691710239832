//! The C preprocessor, and the options that a program is read with.

use std::path::Path;

use backfix_compiler::__private::ir::Word;
use backfix_compiler::LoadOptions;

use crate::files::{build, build_with};
use crate::tuples;

#[track_caller]
fn output(text: &str) -> String {
    tuples(&build(&[("main.dl", text)]).unwrap().0)
}

#[track_caller]
fn assert_refused(files: &[(&str, &str)], parts: &[&str]) {
    let errors = build(files).unwrap_err();
    assert!(parts.iter().all(|part| errors.contains(part)), "{errors}");
}

#[test]
fn the_preprocessor_expands_macros_and_reports_the_files_read() {
    let main = "#include \"lib/a.dl\"\n#ifdef TWICE\nout(TWICE(linux)) :- linux = 2.\n#else\nout(0).\n#endif";
    let included = "#define TWICE(x) (2 * x)\n/// Doc.\n.decl out(x: number)";
    let (program, files) = build(&[("main.dl", main), ("lib/a.dl", included)]).unwrap();
    assert_eq!((tuples(&program), files), ("4".to_owned(), 2));
    assert_eq!(program.relations.values().next().unwrap().doc, "Doc.");
}

#[test]
fn errors_in_preprocessed_files_point_at_what_the_user_wrote() {
    let included = "#define ONE 1\n.decl p(a: number, b: number)\np(ONE,    oops).";
    let main = "#include \"a.dl\"\n\n\n  q(ONE).";
    let errors = build(&[("main.dl", main), ("a.dl", included)]).unwrap_err();
    assert!(errors.contains("main.dl:4:3") && errors.contains("a.dl:3:11"), "{errors}");
    let errors = build(&[("main.dl", "#define A\n#include \"gone.dl\"")]).unwrap_err();
    assert!(errors.contains("gone.dl") && errors.contains("main.dl:2:"), "{errors}");
}

#[test]
fn a_comment_is_a_space() {
    let start = "#define S(x) #x\n#define J(a, b) a##b\n.decl out(x: symbol)\n";
    for rest in [
        "out(S(foo /* the name */)).",
        "J(o, /* the rest */ ut)(\"foo\").",
        "out(S // a call\n(foo)).",
        "out(S(\n/// Not a doc comment.\nfoo)).",
        "/*\n# 1 \"Introduction\"\n*/ out(\"foo\").",
    ] {
        assert_eq!(output(&format!("{start}{rest}")), "foo", "{rest}");
    }
    assert_eq!(output("/* first */ #define N 1 // one\n.decl out(x: number) out(N)."), "1");
}

#[test]
fn doc_comments_outlast_the_preprocessor() {
    let text = "#if 0\n/// Skipped.\n#endif\n/// One.\n// Aside.\n/// Two.\n\n.decl out(x: number)";
    let (program, _) = build(&[("main.dl", text)]).unwrap();
    assert_eq!(program.relations.values().next().unwrap().doc, "One.\nTwo.");
}

#[test]
fn macros_build_tokens_that_c_lacks() {
    let start = ".type T = A {} | B {} .decl t(x: T) .decl out(x: number) t($A()).\n";
    assert_eq!(output(&format!("{start}#define IS(N) t($N())\nout(1) :- IS(A), !IS(B).")), "1");
    assert_eq!(output(&format!("{start}#define IS(N) t($##N())\nout(1) :- IS(A).")), "1");
    assert_eq!(output(&format!("{start}#define V(n) ?##n\nout(V(x)) :- ?x = 2.")), "2");
}

#[test]
fn file_and_line_name_the_place_in_every_encoding() {
    let main = "#include \"lib/a.dl\"\nout(cat(__FILE__, to_string(__LINE__))).";
    let wide = Vec::from_iter(main.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [main.as_bytes(), &wide] {
        let included = b".decl out(x: symbol) out(__FILE__).";
        let found = tuples(&build(&[("main.dl", bytes), ("lib/a.dl", included)]).unwrap().0);
        assert!(found.contains("/main.dl2") && found.contains("lib/a.dl"), "{found}");
    }
    let renamed =
        "#line 10 \"x.tmpl\"\n.decl out(x: symbol)\nout(cat(__FILE__, to_string(__LINE__))).";
    assert_eq!(output(renamed), "x.tmpl11");
}

#[test]
fn errors_after_a_line_directive_show_the_true_line_and_name_the_presumed_one() {
    let gap = "\n".repeat(20);
    for (text, place, presumed) in [
        ("#line 10 \"x.tmpl\"\n\nq(1).", "main.dl:3:1", "x.tmpl:11"),
        ("#line 100\nq(1).", "main.dl:2:1", "main.dl:100"),
        ("\n\n#line 1\nq(1).", "main.dl:4:1", "main.dl:1\n"),
        (&format!("#line 50 \"x\"\n#include \"a.dl\"{gap}q(1)."), "main.dl:22:1", "x:70"),
        ("#define AT 7 \"y\"\n#line AT\nq(1).", "main.dl:3:1", "y:7"),
        ("#line 9 \"a.dl\"\n#error no", "main.dl:2:1", "a.dl:9"),
        // What an earlier run of the preprocessor leaves.
        (
            "# 0 \"p.dl\"\n# 0 \"<built-in>\"\n# 1 \"p.dl\"\n# 1 \"b.dl\" 1\n\n# 2 \"p.dl\" 2\nq(1).",
            "main.dl:7:1",
            "p.dl:2",
        ),
    ] {
        assert_refused(&[("main.dl", text), ("a.dl", "// Nothing.")], &[place, presumed]);
    }
    let files =
        [("main.dl", "#include \"a.dl\"\n q(1). // Ends here."), ("a.dl", "#line 5 \"z\"\nr(1).")];
    assert_refused(&files, &["main.dl:2:2", "a.dl:2:1", "z:5"]);
}

#[test]
fn options_define_macros_and_add_folders() {
    let options = |folder: &Path| {
        LoadOptions::new()
            .define("N", "3")
            .define("F(x)", "x * 2")
            .include_folder(folder.join("lib"))
    };
    for include in ["#include \"a.dl\"", "#include <a.dl>", ".include \"a.dl\""] {
        let main = format!("{include}\nout(F(N)).");
        let files = [("main.dl", main.as_str()), ("lib/a.dl", ".decl out(x: number)")];
        assert_eq!(tuples(&build_with(&files, options).unwrap().0), "6", "{include}");
    }
    let faulty = |folder: &Path| options(folder).define("1x", "").word_size(16);
    let errors = build_with(&[("main.dl", "")], faulty).unwrap_err();
    for part in ["`1x` cannot name a macro", "no include folder", "32 or 64, not 16"] {
        assert!(errors.contains(part), "{errors}");
    }
}

#[test]
fn the_word_size_comes_from_an_option_or_a_pragma_and_reaches_the_preprocessor() {
    let rules = ".decl out(x: number) out(RAM_DOMAIN_SIZE).";
    let wide = |_: &Path| LoadOptions::new().word_size(64);
    let (program, _) = build_with(&[("main.dl", rules)], wide).unwrap();
    assert_eq!((program.word, tuples(&program)), (Word::Bits64, "64".to_owned()));
    assert_eq!(output(rules), "32");
    assert_eq!(output(&format!(".pragma \"word\" \"64\" {rules}")), "64");
    let errors = build_with(&[("main.dl", "\n.pragma \"word\" \"32\"")], wide).unwrap_err();
    assert!(errors.contains("only one word size") && errors.contains("main.dl:2:"), "{errors}");
}

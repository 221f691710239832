use std::fs;

use crate::files::{FileError, Script};

/// Each statement in `bytes`, after the number of its line.
fn statements(bytes: impl AsRef<[u8]>) -> Result<Vec<String>, FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), bytes).unwrap();
    let mut script = Script::open(Some(file.path()))?;
    let mut found = Vec::new();
    while let Some(statement) = script.next()? {
        found.push(format!("{} {}", statement.line, statement.text));
    }
    Ok(found)
}

#[test]
fn a_line_splits_only_at_the_ends_of_statements() {
    let line = "+g.edge(\"a. \\\" //\r/*\", 1.5).-p(). g.fill. commit. // done.\r\n";
    let expected = ["1 +g.edge(\"a. \\\" //\r/*\", 1.5)", "1 -p()", "1 g.fill", "1 commit"];
    assert_eq!(statements(line).unwrap(), expected);
}

#[test]
fn scripts_are_saved_as_programs_are() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = "+p(\"é\"). // 5\" wide\n\ncommit\nrollback.".replace('\n', ending);
        let marked = format!("\u{feff}{text}");
        let mut forms = vec![text.clone().into_bytes(), marked.clone().into_bytes()];
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            forms.extend([&text, &marked].map(|it| it.encode_utf16().flat_map(bytes).collect()));
        }
        for form in forms {
            assert_eq!(statements(form).unwrap(), ["1 +p(\"é\")", "3 commit", "4 rollback"]);
        }
    }
}

#[test]
fn comments_and_arguments_may_take_several_lines() {
    let text = "/* commit.\n*/ +p(1,// one\n-2,/**/\nnil\n)\n. commit. /* a */ /* b */";
    assert_eq!(statements(text).unwrap(), ["2 +p(1, -2,  nil )", "6 commit"]);
}

#[test]
fn a_slip_spoils_only_its_own_statement() {
    let text = "+p(1.\ncommit.\n+p(\"a).\n-p(2).\n+p(";
    let expected = ["1 +p(1.", "2 commit", "3 +p(\"a).", "4 -p(2)", "5 +p("];
    assert_eq!(statements(text).unwrap(), expected);
}

#[test]
fn what_cannot_be_read_is_placed() {
    let error = |bytes: &[u8]| statements(bytes).unwrap_err().to_string();
    assert!(error(b"commit.\n+p(\"caf\xe9\").").contains(":2:8: the byte 0xE9"));
    assert!(error(b"commit.\n /* commit.\n").contains(":2:2: this comment is never closed"));
}

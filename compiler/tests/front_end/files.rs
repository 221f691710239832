//! Programs in files: encodings and includes.

use std::fs;
use std::path::Path;

use backfix_compiler::__private::check::check;
use backfix_compiler::__private::diagnostic::render;
use backfix_compiler::__private::ir::Program;
use backfix_compiler::__private::source::Sources;
use backfix_compiler::__private::syntax::{LoadOptions, load, parse_with};

use crate::tuples;

/// Saves the files, and checks the first. Also tells how many were read.
pub(crate) fn build<Bytes: AsRef<[u8]>>(
    files: &[(&str, Bytes)],
) -> Result<(Program, usize), String> {
    build_with(files, |_| LoadOptions::new())
}

/// The same, with the options that `options` makes for the files' folder.
pub(crate) fn build_with<Bytes: AsRef<[u8]>>(
    files: &[(&str, Bytes)],
    options: impl Fn(&Path) -> LoadOptions,
) -> Result<(Program, usize), String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let mut sources = Sources::default();
    load(&folder.path().join(files[0].0), &mut sources)
        .and_then(|file| parse_with(file, &mut sources, &options(folder.path())))
        .and_then(|program| check(&program))
        .map(|checked| (checked.program, sources.files.len()))
        .map_err(|errors| render(&errors, &sources, false))
}

#[test]
fn every_unicode_encoding_reads_alike() {
    let text = ".decl out(s: symbol) // \u{1F600}\r\nout(\"é\").\r\n";
    let marked = format!("\u{FEFF}{text}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let encodings: [Vec<u8>; 6] = [
        text.replace('\n', "").into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ];
    for bytes in encodings {
        assert_eq!(tuples(&build(&[("main.dl", bytes)]).unwrap().0), "é");
    }
}

#[test]
fn a_legacy_code_page_is_refused_at_its_first_byte() {
    let errors = build(&[("main.dl", b".decl out(s: symbol)\r\nout(\"\xE9\").")]).unwrap_err();
    assert!(
        errors.contains("neither UTF-8 nor UTF-16") && errors.contains("main.dl:2:6"),
        "{errors}"
    );
}

#[test]
fn includes_are_relative_to_their_file_and_obey_once() {
    let (program, _) = build(&[
        ("main.dl", ".include \"lib/a.dl\" .include \"lib/../lib/b.dl\" out(__LINE__)."),
        ("lib/a.dl", ".include \"b.dl\"\nout(__LINE__)."),
        ("lib/b.dl", ".once .decl out(x: number)"),
    ])
    .unwrap();
    assert_eq!(tuples(&program), "1 2");
}

#[test]
fn faulty_includes_are_refused() {
    let errors = build(&[("main.dl", "\n.include \"gone.dl\"")]).unwrap_err();
    assert!(errors.contains("cannot read") && errors.contains("main.dl:2:"), "{errors}");
    let errors = build(&[("main.dl", ".include \"main.dl\" .include \"main.dl\"")]).unwrap_err();
    assert_eq!(errors.matches("too many includes").count(), 1, "{errors}");
}

#[test]
fn a_rust_file_is_found_beside_the_program() {
    let main = ("src/main.dl", r#".pragma "rust" "f.rs""#);
    let (program, _) = build(&[main, ("src/f.rs", "")]).unwrap();
    assert!(matches!(&program.rust_files[..], [path] if path.ends_with("src/f.rs")));
    assert!(build(&[main]).unwrap_err().contains("cannot read"));
}

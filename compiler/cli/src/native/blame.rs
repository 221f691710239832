//! Traces rustc's errors to the user's own Rust, or else to this compiler.

use std::path::{Path, absolute};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::__private::ir::RustCode;
use backfix_compiler::__private::source::{SourceFile, Sources, Span};
use backfix_compiler::{Error, Program};
use serde_json::Value;

use super::MAIN;
use super::json::{list, number, text};

/// Refuses calls of functors that no file can define. This spares the user a wait for rustc.
pub fn require_rust_files(program: &Program) -> Result<(), Error> {
    let rules = program.rules();
    let called = rules.called_functors().into_iter().map(|functor| &rules.functors[functor]);
    // A longer path may lead into the standard library.
    let missing = called.filter(|it| rules.rust_files.is_empty() && !it.code.text.contains("::"));
    let errors = missing.map(|functor| {
        Diagnostic::error(format!("the functor `{}` has no Rust function", functor.name))
            .label(functor.code.span, "declared here")
            .help(format!(
                "write `fn {}` in a file, and name that file with `--rust FILE.rs` or \
                 `.pragma \"rust\" \"FILE.rs\"`",
                functor.code.text
            ))
    });
    let errors: Vec<_> = errors.collect();
    if errors.is_empty() { Ok(()) } else { Err(program.error(errors)) }
}

/// What rustc's `messages`, in JSON, about the formatted `code` of `program` mean to the user.
pub fn explain(messages: &str, code: &str, program: &Program) -> Error {
    let mut blame = Blame { code, program, sources: program.sources().clone() };
    let (mut errors, mut others) = (Vec::<Diagnostic>::new(), String::new());
    for line in messages.lines() {
        let Ok(message) = serde_json::from_str::<Value>(line) else {
            others.extend([line, "\n"]);
            continue;
        };
        match blame.translate(&message) {
            Some(error) if errors.iter().any(|known| known.span() == error.span()) => {}
            Some(error) => errors.push(error),
            None => others.push_str(text(&message["rendered"])),
        }
    }
    if errors.is_empty() {
        let error = Diagnostic::error("rustc could not compile the generated code");
        errors.push(error.note(others.trim()).help(
            "unless the toolchain or the disk is at fault, this is a bug in Backfix: \
             please report it, with the program",
        ));
    }
    Error::new(errors, blame.sources)
}

struct Blame<'a> {
    code: &'a str,
    program: &'a Program,
    /// The program's files, and the Rust files that errors were found in.
    sources: Sources,
}

impl Blame<'_> {
    /// `message` as a diagnostic, if it is an error that the user can mend.
    fn translate(&mut self, message: &Value) -> Option<Diagnostic> {
        let mut spans: Vec<_> = list(&message["spans"]).collect();
        spans.sort_by_key(|span| span["is_primary"] != true);
        let mut error = Diagnostic::error(text(&message["message"]));
        for span in spans {
            let place = self.place(span);
            if let Some(place) = place.filter(|&place| error.span() != Some(place)) {
                error = error.label(place, text(&span["label"]));
            }
        }
        for child in list(&message["children"]) {
            // Advice with a place in it would have the user edit generated code.
            if child["level"] == "note" && list(&child["spans"]).next().is_none() {
                error = error.note(text(&child["message"]));
            }
        }
        (message["level"] == "error" && error.span().is_some()).then_some(error)
    }

    /// What the user wrote that led to rustc's `span`.
    fn place(&mut self, span: &Value) -> Option<Span> {
        let (name, call) = (Path::new(span["file_name"].as_str()?), &span["expansion"]["span"]);
        let mut rust_files = self.program.rules().rust_files.iter();
        if name == Path::new(MAIN) {
            self.declaration(number(&span["line_start"])?).map(|code| code.span)
        } else if let Some(path) = rust_files.find(|it| absolute(it).is_ok_and(|it| it == name)) {
            self.in_file(path, span)
        } else if call.is_object() {
            self.place(call)
        } else if span["is_primary"] == true {
            // A file that one of the user's includes.
            self.in_file(name, span)
        } else {
            None
        }
    }

    fn in_file(&mut self, path: &Path, span: &Value) -> Option<Span> {
        let known = self.sources.files.iter().find(|(_, file)| file.path == path).map(|it| it.0);
        let file = known.or_else(|| {
            let text = std::fs::read_to_string(path).ok()?;
            Some(self.sources.files.push(SourceFile::new(path, text)))
        })?;
        let (start, end) = (number(&span["byte_start"])?, number(&span["byte_end"])?);
        self.sources.files[file].text.get(start..end).map(|_| Span { file, start, end })
    }

    /// The functor or type for which the item around `line` of the code was generated.
    fn declaration(&self, line: usize) -> Option<&RustCode> {
        let before: Vec<_> = self.code.lines().take(line).collect();
        // Only the first line of an item starts with a letter, and its doc comment is above it.
        let start = before.iter().rposition(|line| line.starts_with(char::is_alphabetic))?;
        let doc = before[..start].last()?;
        let rules = self.program.rules();
        let functors = rules.functors.values().map(|functor| &functor.code);
        let declared = functors.chain(rules.foreign_types.values().map(|foreign| &foreign.code));
        let on_that_line =
            declared.filter(|code| doc.ends_with(&format!(" {}.", self.sources.locate(code.span))));
        on_that_line.min_by_key(|code| !before[start..].iter().any(|it| it.contains(&code.text)))
    }
}

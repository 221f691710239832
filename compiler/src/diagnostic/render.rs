//! Draws diagnostics with their source lines.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Label, Severity, counted};
use crate::source::{SourceFile, Sources};

/// How many diagnostics are drawn; the rest are only counted.
const MAX_SHOWN: usize = 100;
/// How many bytes of source one excerpt may be cut from. Drawing takes time for each of them.
const MAX_EXCERPT: usize = 20_000;

/// The diagnostics as rustc would show them, with terminal colours if `colour` is set.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for diagnostic in diagnostics.iter().take(MAX_SHOWN) {
        text += &renderer.render(&[group(diagnostic, sources)]);
        text += "\n\n";
    }
    if diagnostics.len() > MAX_SHOWN {
        text += &format!("{} not shown\n", counted(diagnostics.len() - MAX_SHOWN, "more message"));
    }
    text
}

fn group<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut files = Vec::new();
    for label in &diagnostic.labels {
        if !files.contains(&label.span.file) {
            files.push(label.span.file);
        }
    }
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    for id in files {
        let file = &sources.files[id];
        let marks = diagnostic.labels.iter().enumerate().filter(|(_, it)| it.span.file == id);
        let marks = Vec::from_iter(marks.map(|(at, label)| Mark { label, is_primary: at == 0 }));
        group = match snippet(file, &marks) {
            Some(together) => group.element(together),
            None => group.elements(marks.iter().flat_map(|&mark| apart(file, mark))),
        };
    }
    let presumed =
        diagnostic.span().and_then(|it| sources.files[it.file].presumed_location(it.start));
    group
        .elements(presumed.map(|it| Level::NOTE.message(format!("by its `#line`, this is {it}"))))
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))
}

#[derive(Clone, Copy)]
struct Mark<'a> {
    label: &'a Label,
    is_primary: bool,
}

/// The lines from the first of `marks` to the last, unless they are too much text.
fn snippet<'a>(file: &'a SourceFile, marks: &[Mark<'a>]) -> Option<Element<'a>> {
    let spans = marks.iter().map(|mark| mark.label.span);
    let (start, end) = (spans.clone().map(|it| it.start).min()?, spans.map(|it| it.end).max()?);
    // What is missing at the end of a file is shown on its last line.
    let lines = file.whole_lines(start.min(file.text.len().saturating_sub(1))..end);
    let annotations = marks.iter().map(|&Mark { label: Label { span, text }, is_primary }| {
        let kind = if is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        let text = (!text.is_empty()).then_some(text.as_str());
        kind.span(span.start - lines.start..span.end - lines.start).label(text)
    });
    let snippet = Snippet::source(&file.text[lines.clone()]).line_start(file.line(lines.start));
    (lines.len() <= MAX_EXCERPT)
        .then(|| snippet.path(file.path.to_string_lossy()).annotations(annotations).into())
}

/// The lines of one mark, or else just its place and its remark.
fn apart<'a>(file: &'a SourceFile, mark: Mark<'a>) -> Vec<Element<'a>> {
    if let Some(snippet) = snippet(file, &[mark]) {
        return vec![snippet];
    }
    let Label { span, text } = mark.label;
    let before = &file.text[file.whole_lines(span.start..span.start).start..span.start];
    let place = Origin::path(file.path.to_string_lossy()).line(file.line(span.start));
    let remark = (!text.is_empty()).then(|| Level::NOTE.message(text).into());
    [place.char_column(before.chars().count() + 1).into()].into_iter().chain(remark).collect()
}

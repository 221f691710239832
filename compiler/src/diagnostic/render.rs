//! Draws diagnostics with their source lines.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity, counted};
use crate::source::Sources;

/// How many diagnostics are drawn; the rest are only counted.
const MAX_SHOWN: usize = 100;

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
    let snippets = files.into_iter().map(|id| {
        let file = &sources.files[id];
        let labels = diagnostic.labels.iter().enumerate().filter(|(_, it)| it.span.file == id);
        let annotations = labels.map(|(index, label)| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let text = (!label.text.is_empty()).then_some(label.text.as_str());
            kind.span(label.span.start..label.span.end).label(text)
        });
        Snippet::source(&file.text).path(file.path.to_string_lossy()).annotations(annotations)
    });
    Group::with_title(level.primary_title(&diagnostic.message))
        .elements(snippets)
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))
}

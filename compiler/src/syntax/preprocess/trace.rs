//! Finds the line of a file that each line of the preprocessor's output comes from.
//!
//! The output has a marker wherever it enters a file, returns to one or skips lines. It has one for
//! each `#line` too, which looks the same but names a file that need not exist, and after which all
//! markers count in that file's lines. So the tracer keeps the stack of open files, each with the
//! name and the numbering that are in force, and compares a marker with the `#line`s that lie ahead.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::Text;
use super::align::align;
use super::command::Call;
use super::marker::Marker;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Location, Sources, Span};
use crate::syntax::load::identity;
use crate::syntax::{load, scan};

/// Follows one run of the preprocessor.
pub(super) struct Tracer<'a> {
    /// Where the paths in markers start.
    folder: &'a Path,
    sources: &'a mut Sources,
    /// The files that have been read, by their [`identity`].
    ids: HashMap<PathBuf, FileId>,
    outlines: HashMap<FileId, Outline>,
    current: Position,
    /// The files whose `#include`s have led to the current one, outermost first.
    including: Vec<Position>,
    /// The last numbering that each name stood for.
    named: HashMap<String, Numbering>,
}

/// What the preprocessor sees of a file.
struct Outline {
    /// The text, with spaces for its comments.
    code: String,
    directives: Vec<LineDirective>,
}

/// A `#line` that the user wrote.
struct LineDirective {
    line: usize,
    /// `None` if a macro gives the number.
    marker: Option<Marker>,
}

/// A place in a file that is being read.
struct Position {
    /// What markers call the file.
    name: String,
    numbering: Numbering,
    /// The true number of the next line.
    line: usize,
}

/// How markers count the lines of a file.
#[derive(Clone, Copy)]
struct Numbering {
    file: FileId,
    /// What must be added to their numbers to get the true ones.
    shift: isize,
}

impl Numbering {
    fn true_line(self, marked: usize) -> usize {
        marked.saturating_add_signed(self.shift)
    }
}

impl Position {
    fn start(file: FileId, name: String) -> Self {
        Self { name, numbering: Numbering { file, shift: 0 }, line: 1 }
    }
}

impl Outline {
    fn of(file: FileId, sources: &Sources) -> Self {
        let source = &sources.files[file];
        let code = scan::without_comments(&source.text);
        let directives = scan::directives(&code).filter_map(|offset| {
            let text = code[offset..].lines().next()?;
            let marker = Marker::parse(text);
            let is_line = marker.is_some() || text[1..].split_whitespace().next() == Some("line");
            is_line.then(|| LineDirective { line: source.line(offset), marker })
        });
        Self { directives: directives.collect(), code }
    }
}

impl<'a> Tracer<'a> {
    /// A tracer for the `call` that preprocesses `main`.
    pub(super) fn new(main: FileId, call: &'a Call, sources: &'a mut Sources) -> Self {
        Self {
            folder: &call.folder,
            ids: HashMap::from([(identity(&sources.files[main].path), main)]),
            outlines: HashMap::from([(main, Outline::of(main, sources))]),
            sources,
            current: Position::start(main, call.name.clone()),
            including: Vec::new(),
            named: HashMap::new(),
        }
    }

    /// `output` without its markers, and with the doc comments that the preprocessor has dropped.
    pub(super) fn trace(&mut self, output: &str) -> Result<Text, Vec<Diagnostic>> {
        let file = self.current.numbering.file;
        let path = self.sources.files[file].path.clone();
        let mut text = Text { code: String::new(), path, file, origins: Vec::new() };
        self.named.insert(self.current.name.clone(), self.current.numbering);
        for line in output.lines().skip(preamble(output)) {
            if let Some(marker) = Marker::parse(line) {
                self.follow(&marker)?;
                self.named.insert(self.current.name.clone(), self.current.numbering);
                continue;
            }
            if !line.trim().is_empty() && !line.starts_with("#pragma") {
                self.copy_doc_comment(&mut text);
                let origin = self.span(self.current.numbering.file, self.current.line);
                let written = &self.outlines[&origin.file].code[origin.start..origin.end];
                text.origins.extend(align(line, written, origin));
                text.code.extend([line, "\n"]);
            }
            self.current.line += 1;
        }
        Ok(text)
    }

    /// The preprocessor's first error, which reads `file:line:column: error: message`.
    pub(super) fn complaint(&self, errors: &str, fallback: Span) -> Diagnostic {
        let located = errors.lines().find_map(|line| {
            let (place, message) = line.split_once("error: ")?;
            let (numbering, number) = place.match_indices(':').find_map(|(end, _)| {
                Some((self.named.get(&place[..end])?, place[end + 1..].split(':').next()?))
            })?;
            let span = self.span(numbering.file, numbering.true_line(number.parse().ok()?));
            Some(Diagnostic::error(format!("the C preprocessor failed: {message}")).at(span))
        });
        located.unwrap_or_else(|| {
            Diagnostic::error("the C preprocessor failed").at(fallback).note(errors.trim())
        })
    }

    fn follow(&mut self, marker: &Marker) -> Result<(), Vec<Diagnostic>> {
        let name = marker.name.clone().unwrap_or_else(|| self.current.name.clone());
        let is_same_file = name == self.current.name && !marker.enters && !marker.returns;
        let skipped_to = self.current.numbering.true_line(marker.line);
        let says_so = |written: &Marker| {
            written.line == marker.line
                && written.name.as_ref().map_or(is_same_file, |it| *it == name)
        };
        let directive = self.directive_ahead(|it| it.is_some_and(says_so));
        let is_skip =
            |before: usize| is_same_file && (self.current.line + 1..=before).contains(&skipped_to);
        if let Some(directive) = directive.filter(|&line| !is_skip(line)) {
            self.renumber(directive, name, marker.line);
        } else if is_same_file {
            self.current.line = skipped_to;
        } else if marker.is_built_in() {
            // No text comes from there.
        } else if let Some(depth) = self.including.iter().rposition(|it| it.name == name)
            && !marker.enters
        {
            self.current = self.including.drain(depth..).next().expect("it was just found");
            self.current.line = self.current.numbering.true_line(marker.line);
        } else if let Some(directive) =
            self.directive_ahead(|it| it.is_none_or(|it| it.name.is_none()))
            && !marker.enters
            && !self.folder.join(&name).is_file()
        {
            // Macros have given the directive its number or its name.
            self.renumber(directive, name, marker.line);
        } else if name != self.current.name || marker.enters {
            let entered =
                Position { line: marker.line, ..Position::start(self.open(&name)?, name) };
            self.including.push(std::mem::replace(&mut self.current, entered));
        }
        Ok(())
    }

    /// The line of the next `#line` in the current file that `fits`.
    fn directive_ahead(&self, fits: impl Fn(Option<&Marker>) -> bool) -> Option<usize> {
        let directives = &self.outlines[&self.current.numbering.file].directives;
        let ahead = &directives[directives.partition_point(|it| it.line < self.current.line)..];
        ahead.iter().find(|it| fits(it.marker.as_ref())).map(|it| it.line)
    }

    /// Goes on after the `#line` in line `directive`, which gives the next line a `name` and a `number`.
    fn renumber(&mut self, directive: usize, name: String, number: usize) {
        let file = self.current.numbering.file;
        let line = directive + 1;
        let presumed = Location { path: PathBuf::from(&name), line: number };
        self.sources.files[file].renumbered.insert(line, presumed);
        let shift = line.cast_signed() - number.cast_signed();
        self.current = Position { name, numbering: Numbering { file, shift }, line };
    }

    fn open(&mut self, name: &str) -> Result<FileId, Vec<Diagnostic>> {
        let path = self.folder.join(name);
        if let Some(&file) = self.ids.get(&identity(&path)) {
            return Ok(file);
        }
        let file = load(&path, self.sources)?;
        if std::fs::read(&path).is_ok_and(|bytes| bytes.contains(&0)) {
            let error = Diagnostic::error("the C preprocessor cannot read UTF-16");
            let error = error.at(Span { file, start: 0, end: 0 });
            return Err(vec![error.help("save the file as UTF-8, or use `.include`")]);
        }
        self.ids.insert(identity(&path), file);
        self.outlines.insert(file, Outline::of(file, self.sources));
        Ok(file)
    }

    /// Adds to `text` the `///` lines among the comments right above the current line.
    fn copy_doc_comment(&self, text: &mut Text) {
        let file = self.current.numbering.file;
        let code = &self.outlines[&file].code;
        let above = (1..self.current.line).rev().map(|line| self.span(file, line));
        let comments =
            Vec::from_iter(above.take_while(|it| code[it.start..it.end].trim().is_empty()));
        for &origin in comments.iter().rev() {
            let line = self.sources.files[file].text[origin.start..origin.end].trim();
            if line.starts_with("///") {
                text.code.extend([line, "\n"]);
                text.origins.resize(text.code.len(), origin);
            }
        }
    }

    fn span(&self, file: FileId, line: usize) -> Span {
        let bytes = self.sources.files[file].line_bytes(line);
        Span { file, start: bytes.start, end: bytes.end }
    }
}

/// How many lines `output` starts with that lead through the built-in macros to the main file.
fn preamble(output: &str) -> usize {
    let markers = output.lines().map_while(Marker::parse).enumerate();
    let mut rest = markers.skip_while(|(_, marker)| !marker.is_built_in());
    rest.find(|(_, marker)| !marker.is_built_in()).map_or(0, |(index, _)| index + 1)
}

//! Runs the system's C preprocessor on files that need it, and traces its output to their text.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use super::{load, scan};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};

/// The preprocessors to try. Each keeps comments and defines no names such as `linux`.
const PREPROCESSORS: [&str; 3] = [
    "cpp -x c -undef -nostdinc -w -C -DRAM_DOMAIN_SIZE=32 -",
    "cc -E -x c -undef -nostdinc -w -C -DRAM_DOMAIN_SIZE=32 -",
    "mcpp -e utf8 -N -W0 -C -DRAM_DOMAIN_SIZE=32",
];

/// What the parser reads of one file.
pub(super) struct Text {
    pub(super) code: String,
    pub(super) path: PathBuf,
    file: FileId,
    /// For each byte of preprocessed `code`, what the user wrote there; otherwise empty.
    origins: Vec<Span>,
}

impl Text {
    /// The text of `file`, preprocessed if a line of it starts with `#`.
    pub(super) fn of(file: FileId, sources: &mut Sources) -> Result<Self, Vec<Diagnostic>> {
        let source = sources.files[file].clone();
        let Some(start) = scan::preprocessor_line(&source.text) else {
            return Ok(Self { code: source.text, path: source.path, file, origins: Vec::new() });
        };
        let folder = source.path.parent().unwrap_or(Path::new(""));
        let first_use = Span { file, start, end: start + 1 };
        let output = PREPROCESSORS.iter().find_map(|line| run(line, &source.text, folder).ok());
        let Some(output) = output else {
            let error = Diagnostic::error("this line needs a C preprocessor, and none was found");
            return Err(vec![
                error.at(first_use).help("install `cpp` or `mcpp`, or use `.include`"),
            ]);
        };
        let mut files = Files { main: file, folder, sources, loaded: HashMap::new() };
        let text = files.trace(&String::from_utf8_lossy(&output.stdout))?;
        if output.status.success() {
            Ok(text)
        } else {
            Err(vec![files.complaint(&String::from_utf8_lossy(&output.stderr), first_use)])
        }
    }

    /// Where the user wrote `range` of the code.
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let Some(&first) = self.origins.get(range.start).or(self.origins.last()) else {
            return Span { file: self.file, start: range.start, end: range.end };
        };
        match self.origins.get(range.end.saturating_sub(1)) {
            Some(last) if last.file == first.file => Span { end: last.end.max(first.end), ..first },
            _ => first,
        }
    }
}

/// The text goes through standard input, as it may have been decoded or never have been a file.
fn run(command_line: &str, text: &str, folder: &Path) -> io::Result<Output> {
    let mut words = command_line.split(' ');
    let mut command = Command::new(words.next().unwrap_or_default());
    if folder.is_dir() {
        command.current_dir(folder);
    }
    command.args(words).env("LC_ALL", "C");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let input = child.stdin.take();
    std::thread::scope(|scope| {
        scope.spawn(|| input.map(|mut input| writeln!(input, "{text}")));
        child.wait_with_output()
    })
}

/// The files that the preprocessor names.
struct Files<'a> {
    main: FileId,
    folder: &'a Path,
    sources: &'a mut Sources,
    loaded: HashMap<PathBuf, FileId>,
}

impl Files<'_> {
    fn named(&mut self, name: &str) -> Result<FileId, Vec<Diagnostic>> {
        if name.ends_with('>') {
            return Ok(self.main);
        }
        let path = self.folder.join(name);
        if let Some(&file) = self.loaded.get(&path) {
            return Ok(file);
        }
        let file = load(&path, self.sources)?;
        if std::fs::read(&path).is_ok_and(|bytes| bytes.contains(&0)) {
            let error = Diagnostic::error("the C preprocessor cannot read UTF-16");
            let error = error.at(Span { file, start: 0, end: 0 });
            return Err(vec![error.help("save the file as UTF-8, or use `.include`")]);
        }
        self.loaded.insert(path, file);
        Ok(file)
    }

    fn lines(&self, file: FileId) -> Vec<Span> {
        let mut start = 0;
        let lines = self.sources.files[file].text.split('\n').map(|line| {
            let span = Span { file, start, end: start + line.len() };
            start = span.end + 1;
            span
        });
        lines.collect()
    }

    /// Follows the line markers in `output`, and drops them.
    fn trace(&mut self, output: &str) -> Result<Text, Vec<Diagnostic>> {
        let path = self.sources.files[self.main].path.clone();
        let mut text = Text { code: String::new(), path, file: self.main, origins: Vec::new() };
        let mut lines = HashMap::new();
        let (mut file, mut number) = (self.main, 1_usize);
        for line in output.lines() {
            if let Some((marked, name)) = line_marker(line) {
                (file, number) = (self.named(&name)?, marked);
                continue;
            }
            let lines = lines.entry(file).or_insert_with(|| self.lines(file));
            let origin = lines[number.clamp(1, lines.len()) - 1];
            let line = if line.starts_with("#pragma") { "" } else { line };
            let written = &self.sources.files[file].text[origin.start..origin.end];
            text.origins.extend(align(line, written, origin));
            text.code.extend([line, "\n"]);
            number += 1;
        }
        Ok(text)
    }

    /// The preprocessor's first error, which reads `file:line:column: error: message`.
    fn complaint(&mut self, errors: &str, fallback: Span) -> Diagnostic {
        let located = errors.lines().find_map(|line| {
            let (place, message) = line.split_once("error: ")?;
            let mut parts = place.split(':');
            let file = self.named(parts.next()?).ok()?;
            let number: usize = parts.next()?.parse().ok()?;
            let span = *self.lines(file).get(number.checked_sub(1)?)?;
            Some(Diagnostic::error(format!("the C preprocessor failed: {message}")).at(span))
        });
        located.unwrap_or_else(|| {
            Diagnostic::error("the C preprocessor failed").at(fallback).note(errors.trim())
        })
    }
}

/// The line number and file name of `# 12 "file"` or `#line 12 "file"`.
fn line_marker(line: &str) -> Option<(usize, String)> {
    let rest = line.strip_prefix("# ").or_else(|| line.strip_prefix("#line "))?;
    let (number, name) = rest.split_once(" \"")?;
    Some((number.parse().ok()?, name.rsplit_once('"')?.0.replace("\\\\", "\\")))
}

/// The origin of each byte of `line` and of its line end. Characters are matched from both ends,
/// ignoring white space; what remains in the middle came from a macro.
fn align(line: &str, written: &str, origin: Span) -> Vec<Span> {
    let visible = |text: &str| -> Vec<(usize, char)> {
        text.char_indices().filter(|(_, character)| !character.is_whitespace()).collect()
    };
    let (after, before) = (visible(line), visible(written));
    let same = |(left, right): &(&(usize, char), &(usize, char))| left.1 == right.1;
    let front = after.iter().zip(&before).take_while(same).count();
    let back =
        after[front..].iter().rev().zip(before[front..].iter().rev()).take_while(same).count();
    let span_of = |characters: &[(usize, char)]| match (characters.first(), characters.last()) {
        (Some((first, _)), Some((last, character))) => {
            let end = origin.start + last + character.len_utf8();
            Span { start: origin.start + first, end, ..origin }
        }
        _ => origin,
    };
    let mut origins = Vec::new();
    for (index, (offset, character)) in after.iter().enumerate() {
        let source = match after.len() - index {
            _ if index < front => &before[index..=index],
            left if left <= back => &before[before.len() - left..][..1],
            _ => &before[front..before.len() - back],
        };
        origins.resize(offset + character.len_utf8(), span_of(source));
    }
    origins.resize(line.len() + 1, Span { start: origin.end, ..origin });
    origins
}

//! Writes the rules' tokens down as the text of a `.dl` file, and finds them again from that text.

use std::env;
use std::ops::Range;
use std::path::{Path, PathBuf};

use backfix_compiler::__private::emit::Written;
use backfix_compiler::__private::ids::Id;
use backfix_compiler::__private::source;
use proc_macro2::{Delimiter, Group, Literal, Spacing, Span, TokenStream, TokenTree};
use syn::{Expr, ExprLit, Lit, MetaNameValue};

use crate::place::{Gap, Place};

/// The rules as text. As far as possible each token is on the line that it has in its file.
pub struct Transcript {
    /// The file that invokes the macro, where the paths of includes start.
    pub path: PathBuf,
    /// The text.
    pub text: String,
    tokens: Vec<Token>,
    /// The names of the included files.
    includes: Vec<Span>,
}

/// A token in the text. Each bracket is one.
struct Token {
    range: Range<usize>,
    span: Span,
    /// The brackets of the `rust(...)` that it stands in.
    rust: Option<Span>,
}

impl Transcript {
    /// Writes `rules` down.
    pub fn new(rules: TokenStream) -> Self {
        let file = proc_macro::Span::call_site().local_file();
        let path = file.unwrap_or_else(|| crate_root().join("datalog!"));
        let transcript =
            Self { path, text: String::new(), tokens: Vec::new(), includes: Vec::new() };
        let mut writer = Writer { transcript, line: 1, previous: None, next_gap: None, rust: None };
        writer.stream(rules);
        writer.transcript
    }

    /// The first and the last token of `span`, unless it lies in an included file.
    pub fn tokens_of(&self, span: source::Span) -> Option<[Span; 2]> {
        self.ends(span).map(|ends| ends.map(|token| token.span))
    }

    /// One place that stands for all of `span`, unless it lies in an included file.
    pub fn written(&self, span: source::Span) -> Option<Written> {
        let [first, last] = self.ends(span)?;
        let span = first.rust.filter(|_| first.range != last.range).unwrap_or(first.span);
        let place = Place::of(span);
        Some(Written { span, file: place.file, line: place.start.line })
    }

    /// The name of the included file, if there is just one.
    pub fn sole_include(&self) -> Option<Span> {
        self.includes.first().copied().filter(|_| self.includes.len() == 1)
    }

    fn ends(&self, span: source::Span) -> Option<[&Token; 2]> {
        let final_token = self.tokens.len().checked_sub(1).filter(|_| span.file.index() == 0)?;
        let first = self.tokens.partition_point(|it| it.range.end <= span.start).min(final_token);
        let past = self.tokens.partition_point(|it| it.range.start < span.end);
        Some([&self.tokens[first], &self.tokens[past.saturating_sub(1).max(first)]])
    }
}

struct Writer {
    transcript: Transcript,
    /// The line on which the text ends.
    line: usize,
    previous: Option<Place>,
    /// What must come before the next token, whatever its place says.
    next_gap: Option<Gap>,
    /// The brackets of the `rust(...)` that is being written.
    rust: Option<Span>,
}

impl Writer {
    fn stream(&mut self, stream: TokenStream) {
        let mut trees = stream.into_iter().peekable();
        while let Some(tree) = trees.next() {
            match tree {
                TokenTree::Group(group) => self.group(&group),
                TokenTree::Literal(literal) => self.literal(literal),
                TokenTree::Ident(ident) => {
                    let name = ident.to_string();
                    // Keywords of Rust are plain names in rules. `$crate` can only be spelt `crate`.
                    let prefix = if self.rust.is_some() { "$" } else { "r#" };
                    self.token(name.trim_start_matches(prefix), ident.span());
                }
                TokenTree::Punct(punct) => {
                    if punct.as_char() == '#'
                        && let Some(doc) = trees.peek().and_then(doc_comment)
                    {
                        trees.next();
                        self.doc(&doc, punct.span());
                        continue;
                    }
                    self.token(&punct.to_string(), punct.span());
                    if punct.spacing() == Spacing::Joint && punct.as_char() != '.' {
                        self.next_gap = Some(Gap::None);
                    }
                }
            }
        }
    }

    fn group(&mut self, group: &Group) {
        let [open, close] = match group.delimiter() {
            Delimiter::Parenthesis => ["(", ")"],
            Delimiter::Bracket => ["[", "]"],
            Delimiter::Brace => ["{", "}"],
            Delimiter::None if self.rust.is_none() && is_operation(group) => ["(", ")"],
            Delimiter::None => return self.stream(group.stream()),
        };
        let outer = self.rust;
        if self.ends_with(["=", "rust"]) {
            self.rust = outer.or(Some(group.span()));
        }
        self.token(open, group.span_open());
        self.stream(group.stream());
        self.token(close, group.span_close());
        self.rust = outer;
    }

    /// Rust has more ways to write a string than the rules have.
    fn literal(&mut self, literal: Literal) {
        let (span, written) = (literal.span(), literal.to_string());
        let is_string = written.starts_with(['"', 'r']) && self.rust.is_none();
        let mut value = match is_string.then(|| Lit::new(literal)) {
            Some(Lit::Str(string)) if string.suffix().is_empty() => string.value(),
            _ => return self.token(&written, span),
        };
        if self.ends_with([".", "include"]) || self.ends_with(["#", "include"]) {
            value = self.find(value);
            self.transcript.includes.push(span);
        }
        let escapes = [('\\', r"\\"), ('"', r#"\""#), ('\n', r"\n"), ('\r', r"\r")];
        let escaped = escapes.iter().fold(value, |text, &(from, to)| text.replace(from, to));
        self.token(&format!("\"{escaped}\""), span);
    }

    /// `name`, or its path from the crate's root if the file is there and not beside this one.
    fn find(&self, name: String) -> String {
        let beside = self.transcript.path.parent().unwrap_or(Path::new("")).join(&name);
        let in_root = crate_root().join(&name);
        let is_in_root = !beside.exists() && in_root.exists();
        if is_in_root { in_root.to_string_lossy().into_owned() } else { name }
    }

    fn doc(&mut self, doc: &str, span: Span) {
        for line in doc.split('\n') {
            self.token(&format!("///{line}"), span);
            self.next_gap = Some(Gap::Lines);
        }
    }

    fn token(&mut self, written: &str, span: Span) {
        let place = Place::of(span);
        let found = self.previous.as_ref().map_or(Gap::Lines, |it| place.gap_after(it));
        let gap = self.next_gap.take().unwrap_or(found);
        let text = &mut self.transcript.text;
        match gap {
            Gap::None => {}
            Gap::Space | Gap::Unknown => text.push(' '),
            Gap::Lines => {
                let least = usize::from(!text.is_empty());
                let lines = place.start.line.saturating_sub(self.line).max(least);
                text.push_str(&"\n".repeat(lines));
                self.line += lines;
            }
        }
        // With space on both sides, a dot can join two names as well as start a directive.
        self.next_gap = (written == "." && gap == Gap::Unknown).then_some(Gap::Space);
        let range = text.len()..text.len() + written.len();
        text.push_str(written);
        self.transcript.tokens.push(Token { range, span, rust: self.rust });
        self.previous = Some(place);
    }

    fn ends_with(&self, words: [&str; 2]) -> bool {
        let Transcript { text, tokens, .. } = &self.transcript;
        let last = tokens.last_chunk::<2>();
        last.is_some_and(|last| last.each_ref().map(|it| &text[it.range.clone()]) == words)
    }
}

/// The text of a doc comment, which reaches a macro as `#` and `[doc = "text"]`.
fn doc_comment(tree: &TokenTree) -> Option<String> {
    let TokenTree::Group(group) = tree else { return None };
    let MetaNameValue { path, value, .. } = syn::parse2(group.stream()).ok()?;
    let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = value else { return None };
    path.is_ident("doc").then(|| text.value())
}

/// Whether a fragment from `macro_rules!` needs brackets to stay one operand.
fn is_operation(fragment: &Group) -> bool {
    let is_operator =
        |tree| matches!(tree, TokenTree::Punct(it) if "+-*/%^".contains(it.as_char()));
    fragment.stream().into_iter().skip(1).any(is_operator)
}

fn crate_root() -> PathBuf {
    env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

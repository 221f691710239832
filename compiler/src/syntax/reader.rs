//! Reads a program item by item, following includes and going on after errors.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use pest::Parser;

use super::ast::{Component, Item, Name, Program};
use super::grammar::{Grammar, Node, Parsed, Rule};
use super::preprocess::Text;
use super::{declarations, expected, literals, load, rules, scan, statements};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// How deeply `.include`s may nest, and how deeply `.comp`s may.
const MAX_NESTING: usize = 64;
/// How many `.include`s one program may follow.
const MAX_INCLUDES: usize = 10_000;
/// After how many errors the rest of a program is left unread.
const MAX_ERRORS: usize = 100;

/// Parses `file` and the files it includes, which are added to `sources`.
///
/// # Errors
///
/// The syntax errors, at most one for each item.
pub fn parse(file: FileId, sources: &mut Sources) -> Result<Program, Vec<Diagnostic>> {
    let mut reader = Reader {
        sources,
        items: Vec::new(),
        open_components: Vec::new(),
        read_once: HashSet::new(),
        includes: 0,
        errors: Vec::new(),
    };
    reader.file(file, 0);
    if reader.errors.is_empty() {
        reader.errors.extend(reader.open_components.iter().map(|component| {
            Diagnostic::error("this component has no closing `}`").at(component.header.name.span)
        }));
    }
    if reader.errors.is_empty() { Ok(Program { items: reader.items }) } else { Err(reader.errors) }
}

struct Reader<'a> {
    sources: &'a mut Sources,
    items: Vec<Item>,
    open_components: Vec<Component>,
    /// The files whose `.once` has been passed.
    read_once: HashSet<PathBuf>,
    includes: usize,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn file(&mut self, file: FileId, depth: usize) {
        let text = match Text::of(file, self.sources) {
            Ok(text) => text,
            Err(errors) => return self.errors.extend(errors),
        };
        if let Err(error) = scan::screen(&text) {
            return self.errors.push(error);
        }
        let mut offset = 0;
        loop {
            let doc = skip_to_item(&text.code, &mut offset);
            if offset == text.code.len() || self.errors.len() >= MAX_ERRORS {
                return;
            }
            let pair = match Grammar::parse(Rule::item, &text.code[offset..]) {
                Ok(mut pairs) => pairs.next().expect("an item is one pair"),
                Err(error) => {
                    let subject = "a rule, a fact or a directive";
                    let (fault, error) = expected::explain(&error, &text, offset, subject);
                    self.errors.push(error);
                    offset = scan::next_item(&text.code, offset, fault);
                    continue;
                }
            };
            let node = Node::new(pair, &text, offset);
            if node.rule() == Rule::once && !self.is_first_visit(node.span().file) {
                return;
            }
            if let Err(error) = self.item(&node, doc, depth) {
                self.errors.push(error);
            }
            offset = node.end();
        }
    }

    fn item(&mut self, node: &Node, doc: String, depth: usize) -> Parsed<()> {
        let item = match node.rule() {
            Rule::relation_decl => Item::Relation(declarations::relation(node, doc)),
            Rule::delta_decl => Item::Delta(declarations::delta(node)),
            Rule::type_decl | Rule::legacy_type => Item::Type(declarations::ty(node, doc)?),
            Rule::functor_decl => Item::Functor(declarations::functor(node)?),
            Rule::io_directive => Item::Directive(declarations::directive(node)?),
            Rule::instance => declarations::instance(node),
            Rule::override_decl => Item::Override(node.children().required().name()),
            Rule::query => Item::Query(rules::query(node, doc)?),
            Rule::constraint => Item::Constraint(statements::constraint(node, doc)?),
            Rule::claim => Item::Claim(statements::claim(node, doc)?),
            Rule::update => Item::Update(statements::update(node, doc)?),
            Rule::clause => rules::clause(node)?,
            Rule::pragma => self.pragma(node)?,
            Rule::include => return self.include(node, depth),
            Rule::once => return Ok(()),

            Rule::component if self.open_components.len() == MAX_NESTING => {
                let message = format!("components are nested more than {MAX_NESTING} deep");
                return Err(Diagnostic::error(message).at(node.span()));
            }
            Rule::component => {
                self.open_components.push(declarations::component(node));
                return Ok(());
            }
            _ => match self.open_components.pop() {
                Some(component) => Item::Component(component),
                // An earlier error may have swallowed the opening brace.
                None if !self.errors.is_empty() => return Ok(()),
                None => return Err(Diagnostic::error("this `}` closes nothing").at(node.span())),
            },
        };
        self.open_components.last_mut().map_or(&mut self.items, |it| &mut it.items).push(item);
        Ok(())
    }

    fn pragma(&self, node: &Node) -> Parsed<Item> {
        let mut parts = node.children();
        let key = literals::string(&parts.required())?;
        let value = parts.next().as_ref().map(literals::string).transpose()?;
        if key.text != "rust" {
            return Ok(Item::Pragma(key, value));
        }
        let Some(name) = value else {
            return Err(Diagnostic::error("expected the name of a Rust file").at(key.span));
        };
        let path = self.beside(&name);
        match std::fs::read_to_string(&path) {
            Ok(_) => Ok(Item::RustFile(path)),
            Err(cause) => {
                let message = format!("cannot read `{}`: {cause}", path.display());
                Err(Diagnostic::error(message).at(name.span))
            }
        }
    }

    fn include(&mut self, node: &Node, depth: usize) -> Parsed<()> {
        let name = literals::string(&node.children().required())?;
        if self.includes > MAX_INCLUDES {
            return Ok(());
        }
        self.includes += 1;
        if depth == MAX_NESTING || self.includes > MAX_INCLUDES {
            self.includes = usize::MAX;
            let limits = format!("the limits are {MAX_NESTING} deep and {MAX_INCLUDES} in all");
            return Err(Diagnostic::error("too many includes")
                .at(name.span)
                .note(limits)
                .help("start a file with `.once` to have it read only once"));
        }
        match load(&self.beside(&name), self.sources) {
            Ok(file) => self.file(file, depth + 1),
            Err(errors) => {
                self.errors
                    .extend(errors.into_iter().map(|it| it.label(name.span, "included here")));
            }
        }
        Ok(())
    }

    /// The path that `name` means in the file where it stands.
    fn beside(&self, name: &Name) -> PathBuf {
        let folder = self.sources.files[name.span.file].path.parent();
        folder.unwrap_or(Path::new("")).join(&name.text)
    }

    fn is_first_visit(&mut self, file: FileId) -> bool {
        let path = &self.sources.files[file].path;
        self.read_once.insert(path.canonicalize().unwrap_or_else(|_| path.clone()))
    }
}

/// Moves `offset` past white space and comments, and returns the doc comment among them.
fn skip_to_item(code: &str, offset: &mut usize) -> String {
    let leading = Grammar::parse(Rule::leading, &code[*offset..]).ok().and_then(|mut it| it.next());
    let Some(leading) = leading else { return String::new() };
    *offset += leading.as_str().len();
    let lines = leading.into_inner().map(|line| {
        let line = line.as_str()["///".len()..].trim_end();
        line.strip_prefix(' ').unwrap_or(line)
    });
    lines.collect::<Vec<_>>().join("\n")
}

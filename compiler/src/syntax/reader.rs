//! Reads a program item by item, following includes and going on after errors.

use std::collections::HashSet;
use std::path::PathBuf;

use pest::Parser;

use super::ast::{Component, Item, Name, Program};
use super::grammar::{Grammar, Node, Parsed, Rule};
use super::load::identity;
use super::preprocess::{Text, WORD_SIZE_MACRO};
use super::{LoadOptions, declarations, expected, literals, load, rules, scan, statements};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};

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
    parse_with(file, sources, &LoadOptions::new())
}

/// As [`parse`], with `options`. Those that stand for pragmas become items of the program.
///
/// # Errors
///
/// Those in the options, or else the syntax errors.
pub fn parse_with(
    file: FileId,
    sources: &mut Sources,
    options: &LoadOptions,
) -> Result<Program, Vec<Diagnostic>> {
    let faults = options.faults();
    if !faults.is_empty() {
        return Err(faults);
    }
    let mut program = read(file, sources, options)?;
    // A file that is both named by an option and by a pragma must be compiled in only once.
    let is_named = |path: &&PathBuf| {
        program
            .items
            .iter()
            .any(|item| matches!(item, Item::RustFile(it) if identity(it) == identity(path)))
    };
    let rust_files = Vec::from_iter(options.rust_files.iter().filter(|it| !is_named(it)).cloned());
    let written = program.items.iter().find_map(|item| match item {
        Item::Pragma(key, Some(value)) if key.text == "word" => Some(value),
        _ => None,
    });
    let mentions_word_size = || sources.files.values().any(|it| it.text.contains(WORD_SIZE_MACRO));
    match (options.word().map(|word| word.number().bits.to_string()), written) {
        (Some(given), Some(written)) if given != written.text => {
            let error = Diagnostic::error("a program has only one word size");
            return Err(vec![error.label(written.span, format!("but an option asks for {given}"))]);
        }
        (Some(given), None) => {
            let name = |text| Name { text, span: Span { file, start: 0, end: 0 } };
            program.items.push(Item::Pragma(name("word".to_owned()), Some(name(given))));
        }
        // The preprocessor ran before the pragma was seen.
        (None, Some(written)) if written.text == "64" && mentions_word_size() => {
            return parse_with(file, sources, &options.clone().word_size(64));
        }
        _ => {}
    }
    program.items.extend(rust_files.into_iter().map(Item::RustFile));
    Ok(program)
}

fn read(
    file: FileId,
    sources: &mut Sources,
    options: &LoadOptions,
) -> Result<Program, Vec<Diagnostic>> {
    let mut reader = Reader {
        sources,
        options,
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
    options: &'a LoadOptions,
    items: Vec<Item>,
    open_components: Vec<Component>,
    /// The files whose `.once` has been passed.
    read_once: HashSet<PathBuf>,
    includes: usize,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn file(&mut self, file: FileId, depth: usize) {
        let text_of = if depth == 0 { Text::of_main } else { Text::of_included };
        let text = match text_of(file, self.sources, self.options) {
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
        let path = self.sources.beside(name.span, &name.text);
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
        match load(&self.find_included(&name), self.sources) {
            Ok(file) => self.file(file, depth + 1),
            Err(errors) => {
                self.errors
                    .extend(errors.into_iter().map(|it| it.label(name.span, "included here")));
            }
        }
        Ok(())
    }

    /// The file that `.include` means by `name`: the one beside it, or else in an include folder.
    fn find_included(&self, name: &Name) -> PathBuf {
        let beside = self.sources.beside(name.span, &name.text);
        let elsewhere = self.options.include_folders.iter().map(|folder| folder.join(&name.text));
        [beside.clone()].into_iter().chain(elsewhere).find(|path| path.exists()).unwrap_or(beside)
    }

    fn is_first_visit(&mut self, file: FileId) -> bool {
        self.read_once.insert(identity(&self.sources.files[file].path))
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

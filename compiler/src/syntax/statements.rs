//! Builds constraints, claims and updates.

use pest::Parser;

use super::ast::{Claim, Formula, Implication, Name, Update};
use super::formulas::{atom, formula};
use super::grammar::{Grammar, Node, Parsed, Rule};
use super::preprocess::Text;
use super::terms::Depth;
use super::{expected, scan};
use crate::diagnostic::Diagnostic;
use crate::ir::Direction;
use crate::source::{FileId, Sources, Span};

pub(super) fn constraint(node: &Node, doc: String) -> Parsed<Implication> {
    let mut parts = node.children();
    implication(parts.required().name(), doc, &parts.required(), node.span())
}

pub(super) fn claim(node: &Node, doc: String) -> Parsed<Claim> {
    let mut parts = node.children();
    let name = parts.required().name();
    let allows_undecided = parts.optional(Rule::allow_undecided).is_some();
    let implication = implication(name, doc, &parts.required(), node.span())?;
    Ok(Claim { implication, allows_undecided })
}

/// Parses `file`, which holds only what follows the colon of a `.prove`, as the claim `name`.
pub(crate) fn lone_claim(
    name: String,
    file: FileId,
    sources: &Sources,
) -> Result<Claim, Vec<Diagnostic>> {
    let text = Text::plain(file, sources);
    let read = || {
        scan::screen(&text)?;
        let mut pairs = Grammar::parse(Rule::lone_claim, &text.code)
            .map_err(|error| expected::explain(&error, &text, 0, "an atom or a comparison").1)?;
        let node = Node::new(pairs.next().expect("a claim is one pair"), &text, 0);
        let span = node.span();
        implication(Name { text: name, span }, String::new(), &node, span)
    };
    let implication = read().map_err(|error| vec![error])?;
    Ok(Claim { implication, allows_undecided: false })
}

fn implication(name: Name, doc: String, node: &Node, span: Span) -> Parsed<Implication> {
    let mut parts = node.children();
    let body = formula(&parts.required(), Depth::TOP)?;
    let is_mutual = parts.optional(Rule::double_arrow).is_some();
    let head = formula(&parts.required(), Depth::TOP)?;
    Ok(Implication { name, doc, body, head, is_mutual, span })
}

pub(super) fn update(node: &Node, doc: String) -> Parsed<Update> {
    let mut parts = node.children();
    let name = parts.required().name();
    let direction = direction(&parts.required());
    let head = atom(&parts.required(), Depth::TOP)?;
    let body = parts.next().map(|body| formula(&body, Depth::TOP)).transpose()?;
    let body = body.unwrap_or(Formula::And(Vec::new()));
    Ok(Update { name, doc, direction, head, body, span: node.span() })
}

/// Reads an `action` or a `change`.
pub(super) fn direction(node: &Node) -> Direction {
    if node.text().starts_with("insert") { Direction::Inserted } else { Direction::Removed }
}

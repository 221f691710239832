//! Builds declarations and directives.

use super::ast::{
    Attribute, Branch, Component, ComponentType, DeltaDecl, Directive, FunctorDecl, Item, Name,
    RelationDecl, Setting, TypeDecl, TypeDefinition,
};
use super::grammar::{Node, Parsed, Rule};
use super::literals;
use crate::diagnostic::Diagnostic;
use crate::ir::RustCode;

/// How many punctuation marks a Rust type or path may have. Rust's parser recurses on them.
const MAX_RUST_PUNCTUATION: usize = 64;

pub(super) fn relation(node: &Node, doc: String) -> RelationDecl {
    let mut parts = node.children();
    let names = parts.names(Rule::path);
    let columns = attributes(&parts.required());
    let qualifiers = parts.names(Rule::qualifier);
    let domains = parts.flat_map(|domains| domains.children());
    let choice_domains = domains.map(|domain| domain.children().names(Rule::name)).collect();
    RelationDecl { names, doc, columns, qualifiers, choice_domains }
}

pub(super) fn delta(node: &Node) -> DeltaDecl {
    let mut parts = node.children();
    let (name, watched) = (parts.required().name(), parts.required().name());
    DeltaDecl { name, watched, qualifiers: parts.names(Rule::qualifier) }
}

fn attributes(node: &Node) -> Vec<Attribute> {
    let attribute = |node: Node| {
        let mut parts = node.children();
        Attribute { name: parts.required().name(), ty: parts.required().name() }
    };
    node.children().map(attribute).collect()
}

pub(super) fn ty(node: &Node, doc: String) -> Parsed<TypeDecl> {
    let mut parts = node.children();
    let legacy_base = parts.optional(Rule::legacy_base).map(|word| word.text());
    let name = parts.required().name();
    let Some(right) = parts.next() else {
        let base = legacy_base.map_or("symbol", |word| word.trim_end_matches("_type"));
        let definition = TypeDefinition::Subtype(Name { text: base.to_owned(), span: name.span });
        return Ok(TypeDecl { name, doc, definition });
    };
    let mut parts = right.children();
    let definition = match right.rule() {
        Rule::subtype => TypeDefinition::Subtype(parts.required().name()),
        Rule::union => TypeDefinition::Union(parts.names(Rule::path)),
        Rule::record_type => TypeDefinition::Record(attributes(&parts.required())),
        Rule::branches => TypeDefinition::Adt(parts.map(|node| branch(&node)).collect()),
        _ => TypeDefinition::Rust(rust::<syn::Type>(&right, "type")?),
    };
    Ok(TypeDecl { name, doc, definition })
}

fn branch(node: &Node) -> Branch {
    let mut parts = node.children();
    Branch { name: parts.required().name(), fields: attributes(&parts.required()) }
}

fn rust<Syntax: syn::parse::Parse>(node: &Node, what: &str) -> Parsed<RustCode> {
    let node = node.children().required();
    let code = RustCode { text: node.text().trim().to_owned(), span: node.span() };
    let marks = code.text.chars().filter(|&it| it.is_ascii_punctuation() && !":_,".contains(it));
    if marks.count() > MAX_RUST_PUNCTUATION {
        let error = Diagnostic::error(format!("this Rust {what} is too complex")).at(code.span);
        return Err(error.help("give it a shorter name in Rust"));
    }
    match syn::parse_str::<Syntax>(&code.text) {
        Ok(_) => Ok(code),
        Err(cause) => Err(Diagnostic::error(format!("this is not a Rust {what}"))
            .label(code.span, cause.to_string())),
    }
}

pub(super) fn functor(node: &Node) -> Parsed<FunctorDecl> {
    let mut parts = node.children();
    let name = parts.required().name();
    let parameter = |(index, node): (usize, Node)| {
        let mut parts = node.children();
        let name = parts.optional(Rule::name).map(|name| name.name());
        let ty = parts.required().name();
        Attribute { name: name.unwrap_or(Name { text: format!("_{index}"), span: ty.span }), ty }
    };
    let parameters = parts.repeated(Rule::parameter).enumerate().map(parameter).collect();
    let many = parts.optional(Rule::many).is_some();
    let result = parts.required().name();
    parts.optional(Rule::stateful);
    let total = parts.optional(Rule::total).is_some();
    let code = match parts.optional(Rule::rust) {
        Some(code) => rust::<syn::ExprPath>(&code, "path")?,
        None => function_named(&name)?,
    };
    Ok(FunctorDecl { name, parameters, result, many, total, code })
}

fn function_named(name: &Name) -> Parsed<RustCode> {
    let is_keyword_of_paths = matches!(&*name.text, "_" | "self" | "Self" | "super" | "crate");
    if is_keyword_of_paths || name.text.contains('?') {
        let message = format!("no Rust function can be called `{}`", name.text);
        let error = Diagnostic::error(message).at(name.span);
        return Err(error.help("name the function by adding `= rust(path::to::function)`"));
    }
    let is_keyword = name.text == "gen" || syn::parse_str::<syn::Ident>(&name.text).is_err();
    let text = format!("{}{}", if is_keyword { "r#" } else { "" }, name.text);
    Ok(RustCode { text, span: name.span })
}

pub(super) fn directive(node: &Node) -> Parsed<Directive> {
    let mut parts = node.children();
    let keyword = parts.required().name();
    let relations = parts.names(Rule::path);
    let setting = |node: Node| {
        let mut parts = node.children();
        let (key, value) = (parts.required().name(), parts.required());
        let quoted = value.rule() == Rule::string;
        Ok(Setting { key, value: if quoted { literals::string(&value)? } else { value.name() } })
    };
    Ok(Directive { keyword, relations, options: parts.map(setting).collect::<Parsed<_>>()? })
}

/// The component that `node` opens, still empty.
pub(super) fn component(node: &Node) -> Component {
    let mut parts = node.children();
    let header = component_type(&parts.required());
    Component {
        header,
        bases: parts.map(|base| component_type(&base)).collect(),
        items: Vec::new(),
    }
}

pub(super) fn instance(node: &Node) -> Item {
    let mut parts = node.children();
    Item::Instance(parts.required().name(), component_type(&parts.required()))
}

fn component_type(node: &Node) -> ComponentType {
    let mut parts = node.children();
    ComponentType { name: parts.required().name(), arguments: parts.names(Rule::path) }
}

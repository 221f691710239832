//! Builds the bodies of rules.

use super::ast::{Atom, Formula, TermKind};
use super::grammar::{Node, Parsed, Rule};
use super::notation::{COMPARISONS, meaning};
use super::statements::direction;
use super::terms::{Depth, term, terms};
use crate::diagnostic::Diagnostic;

pub(super) fn formula(node: &Node, depth: Depth) -> Parsed<Formula> {
    let mut alternatives = Vec::new();
    for conjunction in node.children() {
        let literals = conjunction.children().map(|node| literal(&node, depth));
        alternatives.push(joined(literals.collect::<Parsed<_>>()?, Formula::And));
    }
    Ok(joined(alternatives, Formula::Or))
}

fn joined(mut parts: Vec<Formula>, join: fn(Vec<Formula>) -> Formula) -> Formula {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

fn not(formula: Formula) -> Formula {
    Formula::Not(Box::new(formula))
}

/// Reads an `atom` or a `call`.
pub(super) fn atom(node: &Node, depth: Depth) -> Parsed<Atom> {
    let mut parts = node.children();
    let relation = parts.required().name();
    Ok(Atom { relation, args: terms(&parts.required(), depth)?, span: node.span() })
}

fn literal(node: &Node, mut depth: Depth) -> Parsed<Formula> {
    let mut parts = node.children();
    let mut prefixes = Vec::new();
    while let Some(prefix) = parts.optional(Rule::not).or_else(|| parts.optional(Rule::quantifier))
    {
        depth = depth.plus(if prefix.rule() == Rule::not { 1 } else { 4 }, &prefix)?;
        prefixes.push(prefix);
    }
    let change = parts.optional(Rule::change).as_ref().map(direction);
    let left = parts.required();
    let inner = match parts.next().and_then(|sign| meaning(&COMPARISONS, sign.text())) {
        Some(comparison) => {
            let (left, right) = (term(&left, depth)?, term(&parts.required(), depth)?);
            Formula::Compare(comparison, Box::new(left), Box::new(right))
        }
        None if left.rule() == Rule::atom => {
            let atom = atom(&left, depth)?;
            match change {
                Some(direction) => Formula::Changed(direction, atom),
                None => Formula::Atom(atom),
            }
        }
        None => condition(&left, depth)?,
    };
    Ok(prefixes.iter().rfold(inner, apply_prefix))
}

fn apply_prefix(inner: Formula, prefix: &Node) -> Formula {
    let mut parts = prefix.children();
    let word = parts.next().map(|word| word.text());
    let variables = parts.names(Rule::name);
    match word {
        Some("exists") => Formula::Exists(variables, Box::new(inner)),
        Some(_) => not(Formula::Exists(variables, Box::new(not(inner)))),
        None => not(inner),
    }
}

/// Reads a `term` that stands as a literal.
fn condition(node: &Node, depth: Depth) -> Parsed<Formula> {
    if let Some(only) = node.only_child() {
        let mut parts = only.children();
        match only.rule() {
            Rule::group => {
                let depth = depth.plus(2, &only)?;
                let first = formula(&parts.required(), depth)?;
                let Some(consequence) = parts.next() else { return Ok(first) };
                return Ok(Formula::Implies(first.into(), formula(&consequence, depth)?.into()));
            }
            Rule::call if !matches!(parts.required().text(), "match" | "contains") => {
                return Ok(Formula::Atom(atom(&only, depth)?));
            }
            Rule::call | Rule::functor_call | Rule::name => {
                let test = term(node, depth)?;
                if matches!(test.kind, TermKind::Bool(_) | TermKind::Apply(..) | TermKind::Call(..))
                {
                    return Ok(Formula::Test(test));
                }
            }
            _ => {}
        }
    }
    Err(Diagnostic::error("expected an atom or a comparison, found a value").at(node.span()))
}

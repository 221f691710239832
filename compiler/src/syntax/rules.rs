//! Builds rules, facts and queries.

use super::ast::{self, Formula, Item, JoinOrder, Query, QueryColumn, Subsumption};
use super::formulas::{atom, formula};
use super::grammar::{Cursor, Node, Parsed, Rule};
use super::terms::Depth;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub(super) fn clause(node: &Node) -> Parsed<Item> {
    let mut parts = node.children();
    let heads = parts.repeated(Rule::atom).map(|head| atom(&head, Depth::TOP));
    let mut heads = heads.collect::<Parsed<Vec<_>>>()?;
    let mut is_disjunctive = false;
    for alternative in parts.repeated(Rule::alternative) {
        heads.push(atom(&alternative.children().required(), Depth::TOP)?);
        is_disjunctive = true;
    }
    let dominating = parts.optional(Rule::dominating);
    let written_body = parts.optional(Rule::formula);
    let body = match &written_body {
        Some(body) => formula(body, Depth::TOP)?,
        None => Formula::And(Vec::new()),
    };
    let mut span = node.span();
    let mut plan = Vec::new();
    if let Some(orders) = parts.optional(Rule::plan) {
        let Some(body) = written_body else {
            return Err(Diagnostic::error("a fact has no atoms to plan").at(orders.span()));
        };
        span = through(heads[0].span, body.span());
        plan = orders.children().map(|order| join_order(&order)).collect::<Parsed<_>>()?;
    }
    let Some(dominating) = dominating else {
        return Ok(Item::Rule(ast::Rule { heads, is_disjunctive, body, plan, span }));
    };
    let dominating = atom(&dominating.children().required(), Depth::TOP)?;
    Ok(Item::Subsumption(Subsumption { dominated: heads.remove(0), dominating, body, span }))
}

/// From the start of `first` to the end of `last`, unless an include or a macro parts them.
pub(super) fn through(first: Span, last: Span) -> Span {
    if first.file == last.file { Span { end: last.end.max(first.end), ..first } } else { first }
}

fn join_order(node: &Node) -> Parsed<JoinOrder> {
    let position = |node: Node| {
        node.text().parse().map_err(|_| Diagnostic::error("expected a position").at(node.span()))
    };
    let mut parts = node.children();
    let version = position(parts.required())?;
    let positions = parts.map(position).collect::<Parsed<_>>()?;
    Ok(JoinOrder { version, positions, span: node.span() })
}

pub(super) fn query(node: &Node, doc: String) -> Parsed<Query> {
    let mut parts = node.children();
    let name = parts.required().name();
    let (parameters, results) = (query_columns(&mut parts), query_columns(&mut parts));
    let body = formula(&parts.required(), Depth::TOP)?;
    Ok(Query { name, doc, parameters, results, body, span: node.span() })
}

fn query_columns(parts: &mut Cursor) -> Vec<QueryColumn> {
    let column = |node: Node| {
        let mut parts = node.children();
        QueryColumn { name: parts.required().name(), ty: parts.next().map(|ty| ty.name()) }
    };
    parts.optional(Rule::query_columns).iter().flat_map(Node::children).map(column).collect()
}

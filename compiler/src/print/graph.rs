//! Draws the relations and strata in Graphviz's language.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Names;
use super::terms::quoted;
use crate::ir::{Aggregator, Literal, Program, RelationId, strata};
use crate::syntax::{AGGREGATORS, word_for};

/// A graph of the `shown` relations, which include all that they read. An edge leads from a
/// relation to one that reads it, and each recursive stratum is a cluster.
pub fn graph(program: &Program, shown: &BTreeSet<RelationId>) -> String {
    let names = Names::new(program).relations.map(|name| quoted(name));
    let roles = roles(program);
    let node = |id: RelationId| {
        let relation = &program.relations[id];
        let mut attributes = Vec::from_iter(roles.get(&id).cloned());
        attributes.extend(relation.is_input().then(|| "shape=cylinder".to_owned()));
        attributes.extend(relation.is_output().then(|| "peripheries=2".to_owned()));
        statement(&names[id], &attributes.join(", "))
    };

    let mut lines = vec!["node [shape=box];".to_owned()];
    let strata = strata(program).into_iter().filter(|it| shown.contains(&it.relations[0]));
    for (index, stratum) in strata.enumerate() {
        let nodes = stratum.relations.iter().map(|&id| node(id));
        if stratum.recursive {
            lines.push(format!("subgraph cluster_{index} {{"));
            lines.push("  label=\"recursive\"; style=rounded;".to_owned());
            lines.extend(nodes.map(|node| format!("  {node}")));
            lines.push("}".to_owned());
        } else {
            lines.extend(nodes);
        }
    }
    for Edge { reader, read, way } in edges(program).iter().filter(|it| shown.contains(&it.reader))
    {
        let attributes = match *way {
            Way::Plain => String::new(),
            Way::Negated => "style=dashed, label=\"not\"".to_owned(),
            Way::Aggregated(by) => format!("style=bold, label=\"{}\"", word_for(&AGGREGATORS, by)),
            Way::Changed => "style=dotted".to_owned(),
        };
        lines.push(statement(&format!("{} -> {}", names[*read], names[*reader]), &attributes));
    }
    format!("digraph {{\n  {}\n}}\n", lines.join("\n  "))
}

fn statement(subject: &str, attributes: &str) -> String {
    if attributes.is_empty() { format!("{subject};") } else { format!("{subject} [{attributes}];") }
}

/// The attributes of the relations that stand for queries, constraints, claims and updates.
fn roles(program: &Program) -> BTreeMap<RelationId, String> {
    let role = |relation, kind: &str, name: &str, shape: &str| {
        (relation, format!("label={}, shape={shape}", quoted(&format!("{kind} {name}"))))
    };
    let queries = program.queries.values().map(|it| role(it.relation, "query", &it.name, "oval"));
    let constraints =
        program.constraints.iter().map(|it| role(it.violations, "constraint", &it.name, "note"));
    let claims =
        program.claims.iter().map(|it| role(it.counterexamples, "claim", &it.name, "note"));
    let updates = program.updates.iter().map(|it| role(it.tuples, "update", &it.name, "note"));
    queries.chain(constraints).chain(claims).chain(updates).collect()
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    reader: RelationId,
    read: RelationId,
    way: Way,
}

/// How one relation reads another. Of nested negations and aggregates, the outermost counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    Plain,
    Negated,
    Aggregated(Aggregator),
    /// It is what a transaction inserts there or removes.
    Changed,
}

fn edges(program: &Program) -> BTreeSet<Edge> {
    let rules = program.rules.iter().map(|rule| (rule.head.relation, &rule.body));
    let subsumptions = program.subsumptions.iter().map(|it| (it.dominated.relation, &it.body));
    let mut edges = BTreeSet::new();
    for (reader, body) in rules.chain(subsumptions) {
        for literal in body {
            let way = match literal {
                Literal::Not(_) => Way::Negated,
                Literal::Aggregate(aggregate) => Way::Aggregated(aggregate.aggregator),
                _ => Way::Plain,
            };
            edges.extend(literal.atoms().iter().map(|it| Edge { reader, read: it.relation, way }));
        }
    }
    for (reader, relation) in program.relations.iter() {
        edges.extend(relation.change.map(|it| Edge {
            reader,
            read: it.relation,
            way: Way::Changed,
        }));
    }
    edges
}

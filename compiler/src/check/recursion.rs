//! Checks what recursion forbids: negation and aggregates in a cycle, and `autoinc()`.

use std::collections::{HashMap, VecDeque};

use super::Report;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Operator, Program, RelationId, strata};
use crate::source::Span;

/// If the program is `well_founded`, returns the head and the place of each negation in a cycle.
pub(super) fn check(
    rules: &[Lowered],
    program: &Program,
    well_founded: bool,
    report: &mut Report,
) -> Vec<(RelationId, Span)> {
    let strata = strata(program);
    let mut stratum_of = program.relations.map(|_| 0);
    for (index, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| stratum_of[relation] = index);
    }
    let graph = Graph { program, reads: program.dependencies(), stratum_of };
    let (mut reported, mut negations) = (vec![false; strata.len()], Vec::new());
    for lowered in rules {
        let stratum = graph.stratum_of[lowered.rule.head.relation];
        let mut is_recursive = false;
        for literal in &lowered.rule.body {
            for atom in
                literal.atoms().into_iter().filter(|it| graph.stratum_of[it.relation] == stratum)
            {
                if let Literal::Atom(_) = literal {
                    is_recursive = true;
                } else if well_founded && !aggregates(literal, atom) {
                    negations.push((lowered.rule.head.relation, lowered.place_of(atom.relation)));
                } else if !std::mem::replace(&mut reported[stratum], true) {
                    report.add(graph.unstratifiable(
                        lowered,
                        aggregates(literal, atom),
                        atom.relation,
                    ));
                }
            }
        }
        if is_recursive && lowered.rule.applies(Operator::Counter) {
            let error = Diagnostic::error("a recursive rule cannot use `autoinc()`");
            report.add(error.at(lowered.rule.span).note("it would derive new tuples for ever"));
        }
    }
    negations
}

/// Whether `atom` stands in an aggregate within `literal`.
fn aggregates(literal: &Literal, atom: &Atom) -> bool {
    match literal {
        Literal::Aggregate(_) => literal.atoms().contains(&atom),
        _ => literal.nested().iter().any(|nested| aggregates(nested, atom)),
    }
}

struct Graph<'a> {
    program: &'a Program,
    reads: IdVec<RelationId, Vec<RelationId>>,
    stratum_of: IdVec<RelationId, usize>,
}

impl Graph<'_> {
    fn unstratifiable(
        &self,
        lowered: &Lowered,
        is_aggregated: bool,
        read: RelationId,
    ) -> Diagnostic {
        let head = lowered.rule.head.relation;
        let name = |relation: RelationId| self.program.relations[relation].name.as_str();
        let through = if is_aggregated { "an aggregate" } else { "a negation" };
        let cycle: Vec<_> = [head].into_iter().chain(self.path(read, head)).map(name).collect();
        let error =
            Diagnostic::error(format!("`{}` depends on itself through {through}", name(head)))
                .label(
                    lowered.place_of(read),
                    format!("`{}` must be complete before this is read", name(read)),
                )
                .note(format!("the cycle is {}", cycle.join(" -> ")));
        let pragma = r#"`.pragma "semantics" "well-founded"`"#;
        let help = format!("with {pragma}, it is allowed, and may leave tuples unknown");
        if is_aggregated { error } else { error.help(help) }
    }

    /// A shortest chain of reads between two relations of one stratum, with both ends.
    fn path(&self, from: RelationId, to: RelationId) -> Vec<RelationId> {
        let mut reached_from = HashMap::from([(from, None)]);
        let mut queue = VecDeque::from([from]);
        while let Some(relation) = queue.pop_front() {
            for &read in &self.reads[relation] {
                if self.stratum_of[read] == self.stratum_of[to] && !reached_from.contains_key(&read)
                {
                    reached_from.insert(read, Some(relation));
                    queue.push_back(read);
                }
            }
        }
        let mut path: Vec<_> = std::iter::successors(Some(to), |it| reached_from[it]).collect();
        path.reverse();
        path
    }
}

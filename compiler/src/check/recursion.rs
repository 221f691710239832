//! Checks what recursion forbids: negation and aggregates in a cycle, and `autoinc()`.

use std::collections::{HashMap, VecDeque};

use super::Report;
use super::lower::Lowered;
use crate::diagnostic::{Diagnostic, counted};
use crate::ids::IdVec;
use crate::ir::{Literal, Operator, Program, RelationId, strata};

pub(super) fn check(rules: &[Lowered], program: &Program, report: &mut Report) {
    let strata = strata(program);
    let mut stratum_of = program.relations.map(|_| 0);
    for (index, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| stratum_of[relation] = index);
    }
    let graph = Graph { program, reads: program.dependencies(), stratum_of };
    let mut reported = vec![false; strata.len()];
    for lowered in rules {
        let stratum = graph.stratum_of[lowered.rule.head.relation];
        let mut recursive_atoms = 0;
        for literal in &lowered.rule.body {
            for atom in
                literal.atoms().into_iter().filter(|it| graph.stratum_of[it.relation] == stratum)
            {
                if let Literal::Atom(_) = literal {
                    recursive_atoms += 1;
                } else if !std::mem::replace(&mut reported[stratum], true) {
                    report.add(graph.unstratifiable(lowered, literal, atom.relation));
                }
            }
        }
        for order in lowered.plan.iter().filter(|order| order.version >= recursive_atoms) {
            let message = format!("this rule has no version {} to plan", order.version);
            let atoms = counted(recursive_atoms, "recursive atom");
            let note = format!("it has {atoms}, and one version for each, counted from 0");
            report.add(Diagnostic::error(message).at(order.span).note(note));
        }
        if recursive_atoms > 0 && lowered.rule.applies(Operator::Counter) {
            let error = Diagnostic::error("a recursive rule cannot use `autoinc()`");
            report.add(error.at(lowered.rule.span).note("it would derive new tuples for ever"));
        }
    }
}

struct Graph<'a> {
    program: &'a Program,
    reads: IdVec<RelationId, Vec<RelationId>>,
    stratum_of: IdVec<RelationId, usize>,
}

impl Graph<'_> {
    fn unstratifiable(&self, lowered: &Lowered, literal: &Literal, read: RelationId) -> Diagnostic {
        let head = lowered.rule.head.relation;
        let name = |relation: RelationId| self.program.relations[relation].name.as_str();
        let through = if let Literal::Not(_) = literal { "a negation" } else { "an aggregate" };
        let place = lowered.nested_reads.iter().find(|(relation, _)| *relation == read);
        let cycle: Vec<_> = [head].into_iter().chain(self.path(read, head)).map(name).collect();
        Diagnostic::error(format!("`{}` depends on itself through {through}", name(head)))
            .label(
                place.map_or(lowered.rule.span, |&(_, span)| span),
                format!("`{}` must be complete before this is read", name(read)),
            )
            .note(format!("the cycle is {}", cycle.join(" -> ")))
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

//! Prints core rules as a program that parses, checks and means the same again, or as a graph.

mod declarations;
mod graph;
mod names;
mod rules;
mod statements;
mod terms;

use std::collections::BTreeMap;
use std::fmt;

use crate::ir::{Atom, Program, Rule, Subsumption};
pub use graph::graph;
use names::Names;
pub use rules::RulePrinter;

/// The text of `program`.
pub fn program(program: &Program) -> String {
    Printer::new(program).to_string()
}

/// Prints a program (through `Display`), or parts of it. Making one takes time linear in the
/// program's declarations, so keep it when printing many parts.
pub struct Printer<'a> {
    program: &'a Program,
    names: Names,
}

impl<'a> Printer<'a> {
    /// A printer for `program`.
    pub fn new(program: &'a Program) -> Self {
        Self { program, names: Names::new(program) }
    }

    /// `rule`, with its final dot.
    pub fn rule(&self, rule: &Rule) -> String {
        let parts = self.parts(rule);
        parts.clause(&parts.atom(&rule.head), &rule.body)
    }

    /// `rule`, with its final dot.
    pub fn subsumption(&self, rule: &Subsumption) -> String {
        let heads = [&rule.dominated, &rule.dominating];
        let args = heads.iter().flat_map(|atom| &atom.args);
        let parts = RulePrinter::new(self, &rule.variables, args, &rule.body, &[]);
        parts.clause(&heads.map(|atom| parts.atom(atom)).join(" <= "), &rule.body)
    }

    /// `rules`, with each disjunctive head as it was written.
    fn clauses<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Vec<String> {
        let (mut alternatives, mut shown) = (BTreeMap::<_, Vec<&Atom>>::new(), Vec::new());
        for rule in rules {
            match self.program.disjunction_of(rule) {
                Some(disjunction) => alternatives.entry(disjunction).or_default().push(&rule.head),
                None => shown.push(rule),
            }
        }
        let clause = |rule: &Rule| {
            let Some(heads) = alternatives.get(&rule.head.relation) else { return self.rule(rule) };
            let (parts, mut args) = (self.parts(rule), rule.head.args.iter().cloned());
            let heads = heads.iter().map(|&&Atom { relation, args: ref own }| {
                parts.atom(&Atom { relation, args: args.by_ref().take(own.len()).collect() })
            });
            parts.clause(&Vec::from_iter(heads).join("; "), &rule.body)
        };
        shown.into_iter().map(clause).collect()
    }

    /// A printer for the literals and terms of `rule`.
    pub fn parts<'b>(&'b self, rule: &'b Rule) -> RulePrinter<'b> {
        RulePrinter::new(self, &rule.variables, &rule.head.args, &rule.body, &[])
    }
}

impl fmt::Display for Printer<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = self.program;
        let inlined = self.self_contained();
        let relations = program.relations.ids().filter(|&id| {
            !inlined.contains_key(&id)
                && program.relations[id].change.is_none()
                && !program.relations[id].is_disjunction
        });
        let rules = program.rules.iter().filter(|rule| !inlined.contains_key(&rule.head.relation));
        let subsumptions = program.subsumptions.iter().map(|rule| self.subsumption(rule));
        let queries = program.queries.values().map(|it| self.query(it, inlined.get(&it.relation)));
        let sections: [Vec<String>; 6] = [
            self.pragmas(),
            self.types_and_functors(),
            relations.map(|id| self.relation(id)).collect(),
            self.clauses(rules).into_iter().chain(subsumptions).collect(),
            self.statements(&inlined),
            queries.collect(),
        ];
        for (index, lines) in sections.iter().filter(|lines| !lines.is_empty()).enumerate() {
            writeln!(out, "{}{}", if index == 0 { "" } else { "\n" }, lines.join("\n"))?;
        }
        Ok(())
    }
}

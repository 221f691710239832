//! Prints constraints, claims and updates.

use std::collections::BTreeMap;

use super::declarations::{column_names, doc};
use super::names::path;
use super::rules::is_keyword;
use super::{Printer, RulePrinter};
use crate::ir::{Atom, Direction, RelationId, Rule, Update};

impl Printer<'_> {
    /// Every statement, with the `inlined` rules of its relation or else a call of that relation.
    pub(super) fn statements(&self, inlined: &BTreeMap<RelationId, Vec<&Rule>>) -> Vec<String> {
        let program = self.program;
        let implication = |opening: String, relation| {
            let formula = self.implication(relation, inlined.get(&relation));
            format!("{}{opening}: {formula}.", doc(&program.relations[relation].doc))
        };
        let constraints = (program.constraints.iter())
            .map(|it| implication(format!(".constraint {}", path(&it.name)), it.violations));
        let claims = program.claims.iter().map(|it| {
            let leave = if it.allows_undecided { " allow_undecided" } else { "" };
            implication(format!(".prove {}{leave}", path(&it.name)), it.counterexamples)
        });
        let updates = program.updates.iter().map(|it| self.update(it, inlined.get(&it.tuples)));
        constraints.chain(claims).chain(updates).collect()
    }

    /// The formula that says that `relation` is empty.
    fn implication(&self, relation: RelationId, rules: Option<&Vec<&Rule>>) -> String {
        let names = column_names(&self.program.relations[relation].columns, is_keyword);
        let Some(rules) = rules else {
            return format!("{}({}) -> false", self.names.relations[relation], names.join(", "));
        };
        let way = |rule: &&Rule| {
            let parts =
                RulePrinter::new(self, &rule.variables, &rule.head.args, &rule.body, &names);
            let equations = parts.equations(&names, &rule.head.args);
            // Any other named variable would be read back as one more witness.
            let hidden = parts.named_but(&names);
            let body = parts.conjunction(&rule.body, equations.clone());
            match rules.len() {
                _ if !hidden.is_empty() => {
                    (format!("exists {}: ({body})", hidden.join(", ")), None)
                }
                1 if equations.is_empty() => parts.sides(&rule.body),
                _ => (body, None),
            }
        };
        let (bodies, heads): (Vec<_>, Vec<_>) = rules.iter().map(way).unzip();
        format!("{} -> {}", bodies.join("; "), heads[0].as_deref().unwrap_or("false"))
    }

    fn update(&self, update: &Update, rules: Option<&Vec<&Rule>>) -> String {
        let (target, tuples) = (update.change.relation, &self.program.relations[update.tuples]);
        let action =
            if update.change.direction == Direction::Inserted { "insert" } else { "remove" };
        let opening = format!("{}.update {}: {action}", doc(&tuples.doc), path(&update.name));
        let Some(rules) = rules else {
            let (names, args) = (&self.names.relations, column_names(&tuples.columns, is_keyword));
            let (head, body, args) = (&names[target], &names[update.tuples], args.join(", "));
            return format!("{opening} {head}({args}) :- {body}({args}).");
        };
        let line = |rule: &&Rule| {
            let parts = self.parts(rule);
            let head = parts.atom(&Atom { relation: target, args: rule.head.args.clone() });
            format!("{opening} {}", parts.clause(&head, &rule.body))
        };
        Vec::from_iter(rules.iter().map(line)).join("\n")
    }
}

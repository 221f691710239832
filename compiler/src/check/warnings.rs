//! Warnings that need the whole program.

use super::Report;
use super::declarations::Declarations;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ir::Literal;

/// Warns of each relation that is read, but has no input, fact or rule.
pub(super) fn empty_relations(rules: &[Lowered], declared: &Declarations, report: &mut Report) {
    let relations = &declared.program.relations;
    let mut filled = relations.map(|relation| relation.is_input() || relation.change.is_some());
    let mut read = relations.map(|_| false);
    for Lowered { rule, subsumes, .. } in rules {
        filled[rule.head.relation] |= !subsumes;
        rule.body.iter().flat_map(Literal::atoms).for_each(|atom| read[atom.relation] = true);
    }
    for (_, relation) in relations.iter().filter(|&(id, _)| read[id] && !filled[id]) {
        let warning =
            Diagnostic::warning(format!("`{}` is read, but is always empty", relation.name));
        let help = format!("if it is an input, add `.input {}`", relation.name);
        report.add(warning.label(relation.span, "it has no facts or rules").help(help));
    }
}

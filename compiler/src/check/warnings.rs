//! Warnings that need the whole program, and how many of each kind are shown.

use super::Report;
use super::declarations::Declarations;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ir::Literal;

/// How many warnings of one kind are shown.
const MAX_SHOWN: usize = 3;

/// A kind of warning that a sound program of some size can earn by the dozen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    EmptyRelation,
    IgnoredPlan,
    LoneVariable,
    UnknownOption,
}

/// The first few `warnings`, one for each place. The last says how many are left out.
pub(super) fn fold(mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    warnings.sort_by_key(Diagnostic::span);
    warnings.dedup_by_key(|warning| warning.span());
    let left_out = warnings.len().saturating_sub(MAX_SHOWN);
    if left_out > 0 {
        warnings.truncate(MAX_SHOWN);
        let last = warnings.remove(MAX_SHOWN - 1);
        warnings.push(last.note(format!("and {left_out} more of this kind")));
    }
    warnings
}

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
        report.warn(
            Doubt::EmptyRelation,
            warning.label(relation.span, "it has no facts or rules").help(help),
        );
    }
}

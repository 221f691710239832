//! Dropping columns that no rule looks at.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rules, retain_flagged};
use crate::ir::{Atom, Literal, RelationId, Rule};
use crate::logic::{edit_atoms, occurrences};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ColumnId {
    relation: RelationId,
    place: usize,
}

fn columns(atom: &Atom) -> impl Iterator<Item = ColumnId> {
    (0..atom.args.len()).map(|place| ColumnId { relation: atom.relation, place })
}

pub(super) fn drop_unused_columns(rules: &mut Rules) -> bool {
    let used = find(rules);
    let is_kept = |column: ColumnId| !rules.is_private[column.relation] || used.contains(&column);
    let mut narrowed = BTreeMap::new();
    let mut rewritten = Vec::new();
    for mut rule in std::mem::take(&mut rules.program.rules) {
        let mut changed = false;
        edit_atoms(&mut rule, &mut |atom| {
            if !columns(atom).all(is_kept) {
                let flags = narrowed.entry(atom.relation);
                let flags: &Vec<bool> =
                    flags.or_insert_with(|| columns(atom).map(is_kept).collect());
                retain_flagged(&mut atom.args, flags.iter().copied());
                changed = true;
            }
        });
        rewritten.extend(if changed { rules.simplify(rule) } else { Some(rule) });
    }
    rules.program.rules = rewritten;
    for (&relation, flags) in &narrowed {
        retain_flagged(&mut rules.program.relations[relation].columns, flags.iter().copied());
    }
    !narrowed.is_empty()
}

/// The columns that some rule tests, joins or counts, or copies to such a column or to an answer.
fn find(rules: &Rules) -> BTreeSet<ColumnId> {
    let mut pending = Vec::new();
    let mut sources: BTreeMap<ColumnId, Vec<ColumnId>> = BTreeMap::new();
    for rule in &rules.program.rules {
        if !rules.is_private[rule.head.relation] {
            pending.extend(columns(&rule.head));
        }
        examine(rule, &mut pending, &mut sources);
    }
    let mut used = BTreeSet::new();
    while let Some(column) = pending.pop() {
        used.insert(column);
        pending.extend(sources.remove(&column).into_iter().flatten());
    }
    used
}

/// Adds the columns that `rule` looks at to `used`, and those that it only copies to `sources`.
fn examine(rule: &Rule, used: &mut Vec<ColumnId>, sources: &mut BTreeMap<ColumnId, Vec<ColumnId>>) {
    let uses = occurrences(rule);
    let mut targets = rule.variables.map(|_| Vec::new());
    for (column, arg) in columns(&rule.head).zip(&rule.head.args) {
        arg.walk(&mut |term| term.as_var().into_iter().for_each(|var| targets[var].push(column)));
    }
    for literal in &rule.body {
        literal.walk(&mut |literal| match literal {
            Literal::Aggregate(_) => used.extend(literal.atoms().into_iter().flat_map(columns)),
            Literal::Atom(atom) => {
                for (column, arg) in columns(atom).zip(&atom.args) {
                    match arg.as_var().filter(|&var| uses[var] == 1 + targets[var].len()) {
                        Some(var) => {
                            targets[var]
                                .iter()
                                .for_each(|&to| sources.entry(to).or_default().push(column));
                        }
                        None => used.push(column),
                    }
                }
            }
            _ => {}
        });
    }
}

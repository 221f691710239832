//! Asking a relation whether it has a tuple, instead of deriving that it does.
//!
//! A goal whose values are all arguments of the query is left without columns: a *gate*, which only
//! tells whether the call is reached. A small call spends more on having a relation than on filling it.

use std::collections::BTreeMap;

use super::Rules;
use crate::ir::{Atom, Literal, RelationId, Rule, strata};
use crate::logic::{as_atom, rules_by_head, unfold};

/// Replaces the atoms of each gate whose only rule is one lookup, in the rules that run only once.
pub(super) fn inline_gates(rules: &mut Rules) -> bool {
    let mut levels = rules.program.relations.map(|_| 0);
    for (level, stratum) in strata(rules.program).iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| levels[relation] = level);
    }
    let is_gate = |Rule { head, body, .. }: &Rule| {
        let is_arguments = |atom: &Atom| rules.arguments.contains(&atom.relation);
        let mut lookups = body.iter().map(as_atom).filter(|atom| !atom.is_some_and(is_arguments));
        rules.is_private[head.relation]
            && head.args.is_empty()
            && matches!((lookups.next(), lookups.next()), (Some(Some(_)), None))
    };
    let by_head = rules_by_head(rules.program);
    let gates = by_head.iter().filter_map(|(relation, own)| match own[..] {
        [rule] if is_gate(rule) => Some((relation, rule)),
        _ => None,
    });
    let gates: BTreeMap<RelationId, &Rule> = gates.collect();

    let mut changed = false;
    let inlined = |rule: &Rule| {
        let mut atoms = rule.body.iter().filter_map(as_atom);
        let runs_once = atoms.all(|atom| levels[atom.relation] < levels[rule.head.relation]);
        let gate = |(place, literal): (usize, &Literal)| {
            Some((place, *gates.get(&as_atom(literal)?.relation)?))
        };
        match rule.body.iter().enumerate().find_map(gate) {
            Some((place, gate)) if runs_once => {
                changed = true;
                rules.simplify(unfold(rule, place, gate)?)
            }
            _ => Some(rule.clone()),
        }
    };
    rules.program.rules = rules.program.rules.iter().filter_map(inlined).collect();
    changed
}

//! Dropping literals that another atom of the same body implies.
//!
//! If every rule for `p(x, y)` has the atom `d(x)`, then `d` is a *guard* of `p`, and a body that
//! has `p(x, y)` does not need `d(x)`.

use std::collections::BTreeMap;

use super::Rules;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, RelationId, Rule};
use crate::logic::{as_atom, canonical, rules_by_head, simplify};

/// An atom that holds of every tuple of some relation.
#[derive(PartialEq)]
struct Guard {
    relation: RelationId,
    /// For each of its columns, the column of the guarded relation that has the same value.
    columns: Vec<usize>,
}

impl Guard {
    /// What the guard says of `atom`.
    fn of(&self, atom: &Atom) -> Atom {
        let args = self.columns.iter().map(|&column| atom.args[column].clone()).collect();
        Atom { relation: self.relation, args }
    }
}

pub(super) fn drop_implied_literals(rules: &mut Rules) {
    let by_head = rules_by_head(rules.program);
    let guards = by_head.map(|own| guards(own));
    let sole_rules: BTreeMap<RelationId, &Rule> = (by_head.iter())
        .filter_map(
            |(relation, own)| if let [rule] = own[..] { Some((relation, rule)) } else { None },
        )
        .collect();
    let shorten = |rule: &Rule| {
        let mut shorter = rule.clone();
        drop_guards(&mut shorter, &guards);
        drop_guarding_prefix(&mut shorter, &guards, &sole_rules);
        if shorter.body.len() < rule.body.len() { simplify(shorter) } else { Some(shorter) }
    };
    rules.program.rules = rules.program.rules.iter().filter_map(shorten).collect();
}

/// The guards of the relation that has these `rules`.
fn guards(rules: &[&Rule]) -> Vec<Guard> {
    let Some(Rule { head, body, .. }) = rules.first() else { return Vec::new() };
    let candidates = body.iter().filter_map(as_atom).filter_map(|atom| {
        let columns = atom.args.iter().map(|arg| head.args.iter().position(|other| other == arg));
        Some(Guard { relation: atom.relation, columns: columns.collect::<Option<_>>()? })
    });
    let is_in =
        |guard: &Guard, rule: &Rule| rule.body.contains(&Literal::Atom(guard.of(&rule.head)));
    candidates.filter(|guard| rules.iter().all(|rule| is_in(guard, rule))).collect()
}

fn drop_guards(rule: &mut Rule, guards: &IdVec<RelationId, Vec<Guard>>) {
    for place in (0..rule.body.len()).rev() {
        let Literal::Atom(candidate) = &rule.body[place] else { continue };
        let implies = |atom: &Atom| {
            let mut fitting =
                guards[atom.relation].iter().filter(|g| g.relation == candidate.relation);
            atom != candidate && fitting.any(|guard| guard.of(atom) == *candidate)
        };
        if rule.body.iter().filter_map(as_atom).any(implies) {
            rule.body.remove(place);
        }
    }
}

/// Drops the literals before an atom, if they only repeat the sole rule of one of its guards.
fn drop_guarding_prefix(
    rule: &mut Rule,
    guards: &IdVec<RelationId, Vec<Guard>>,
    sole_rules: &BTreeMap<RelationId, &Rule>,
) {
    let repeats = |place: usize, guard: Atom| {
        let Some(sole) = sole_rules.get(&guard.relation).filter(|sole| sole.body.len() == place)
        else {
            return false;
        };
        let (prefix, rest) = rule.body.split_at(place);
        let mut needed = rule.head.variables();
        needed.extend(rest.iter().flat_map(Literal::variables));
        let hidden = &needed - &guard.variables();
        prefix.iter().all(|literal| literal.variables().is_disjoint(&hidden))
            && canonical(&Rule { head: guard, body: prefix.to_vec(), ..rule.clone() })
                == canonical(sole)
    };
    let found = (1..rule.body.len()).rev().find(|&place| {
        let Literal::Atom(atom) = &rule.body[place] else { return false };
        guards[atom.relation].iter().any(|guard| repeats(place, guard.of(atom)))
    });
    rule.body.drain(..found.unwrap_or(0));
}

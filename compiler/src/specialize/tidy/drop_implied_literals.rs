//! Dropping literals that another atom of the same body implies.
//!
//! If every rule for `p(x, y)` has the atom `d(x)`, then `d` is an *invariant* of `p`, and a body that
//! has `p(x, y)` does not need `d(x)`.

use std::collections::BTreeMap;

use super::Rules;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, RelationId, Rule};
use crate::logic::{as_atom, canonical, rules_by_head, simplify};

/// An atom that holds of every tuple of some relation.
#[derive(PartialEq)]
struct Invariant {
    relation: RelationId,
    /// For each of its columns, the column of that relation that has the same value.
    columns: Vec<usize>,
}

impl Invariant {
    /// What the invariant says of `atom`.
    fn of(&self, atom: &Atom) -> Atom {
        let args = self.columns.iter().map(|&column| atom.args[column].clone()).collect();
        Atom { relation: self.relation, args }
    }
}

pub(super) fn drop_implied_literals(rules: &mut Rules) {
    let by_head = rules_by_head(rules.program);
    let invariants = by_head.map(|own| invariants(own));
    let sole_rules: BTreeMap<RelationId, &Rule> = (by_head.iter())
        .filter_map(
            |(relation, own)| if let [rule] = own[..] { Some((relation, rule)) } else { None },
        )
        .collect();
    let shorten = |rule: &Rule| {
        let mut shorter = rule.clone();
        drop_invariants(&mut shorter, &invariants, rules.program);
        drop_implied_prefix(&mut shorter, &invariants, &sole_rules);
        if shorter.body.len() < rule.body.len() { simplify(shorter) } else { Some(shorter) }
    };
    rules.program.rules = rules.program.rules.iter().filter_map(shorten).collect();
}

/// The invariants of the relation that has these `rules`.
fn invariants(rules: &[&Rule]) -> Vec<Invariant> {
    let Some(Rule { head, body, .. }) = rules.first() else { return Vec::new() };
    let candidates = body.iter().filter_map(as_atom).filter_map(|atom| {
        let columns = atom.args.iter().map(|arg| head.args.iter().position(|other| other == arg));
        Some(Invariant { relation: atom.relation, columns: columns.collect::<Option<_>>()? })
    });
    let is_in = |invariant: &Invariant, rule: &Rule| {
        rule.body.contains(&Literal::Atom(invariant.of(&rule.head)))
    };
    candidates.filter(|invariant| rules.iter().all(|rule| is_in(invariant, rule))).collect()
}

fn drop_invariants(
    rule: &mut Rule,
    invariants: &IdVec<RelationId, Vec<Invariant>>,
    program: &Program,
) {
    for place in (0..rule.body.len()).rev() {
        let Literal::Atom(candidate) = &rule.body[place] else { continue };
        let implies = |atom: &Atom| {
            let mut fitting =
                invariants[atom.relation].iter().filter(|it| it.relation == candidate.relation);
            atom != candidate && fitting.any(|invariant| invariant.of(atom) == *candidate)
        };
        // It must hold before the next call of a user's function.
        let next_call = (place..rule.body.len()).find(|&it| program.is_guarded(&rule.body[it]));
        let in_time = &rule.body[..next_call.unwrap_or(rule.body.len())];
        if in_time.iter().filter_map(as_atom).any(implies) {
            rule.body.remove(place);
        }
    }
}

/// Drops the literals before an atom, if they only repeat the sole rule of one of its invariants.
fn drop_implied_prefix(
    rule: &mut Rule,
    invariants: &IdVec<RelationId, Vec<Invariant>>,
    sole_rules: &BTreeMap<RelationId, &Rule>,
) {
    let repeats = |place: usize, invariant: Atom| {
        let Some(sole) =
            sole_rules.get(&invariant.relation).filter(|sole| sole.body.len() == place)
        else {
            return false;
        };
        let (prefix, rest) = rule.body.split_at(place);
        let mut needed = rule.head.variables();
        needed.extend(rest.iter().flat_map(Literal::variables));
        let hidden = &needed - &invariant.variables();
        prefix.iter().all(|literal| literal.variables().is_disjoint(&hidden))
            && canonical(&Rule { head: invariant, body: prefix.to_vec(), ..rule.clone() })
                == canonical(sole)
    };
    let found = (1..rule.body.len()).rev().find(|&place| {
        let Literal::Atom(atom) = &rule.body[place] else { return false };
        invariants[atom.relation].iter().any(|invariant| repeats(place, invariant.of(atom)))
    });
    rule.body.drain(..found.unwrap_or(0));
}

//! Dropping literals that another atom of the same body implies.
//!
//! If every rule for `p(x, y)` has the atom `d(x)`, then `d` is an *invariant* of `p`, and a body that
//! has `p(x, y)` does not need `d(x)`. If `d` has just one rule, it does not need that rule's body
//! either. So a rule need not repeat the join that posed its goals.

use std::collections::{BTreeMap, BTreeSet};

use super::{Rules, retain_flagged};
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Program, RelationId, Rule, Term, VarId};
use crate::logic::{Canonical, as_atom, canonical, rules_by_head};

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

/// Drops each atom that is an invariant of another.
pub(super) fn drop_implied_atoms(rules: &mut Rules) -> bool {
    let invariants = rules_by_head(rules.program).map(|own| invariants(own));
    let shortened = shortened(rules, |rule| drop_invariants(rule, &invariants, rules.program));
    replace(rules, shortened)
}

/// Drops the literals that the sole rule of an invariant has too.
pub(super) fn drop_implied_prefixes(rules: &mut Rules) -> bool {
    let by_head = rules_by_head(rules.program);
    let invariants = by_head.map(|own| invariants(own));
    let sole_rules: BTreeMap<RelationId, &Rule> = (by_head.iter())
        .filter_map(
            |(relation, own)| if let [rule] = own[..] { Some((relation, rule)) } else { None },
        )
        .collect();
    let shortened =
        shortened(rules, |rule| drop_implied_prefix(rule, &invariants, &sole_rules, rules));
    replace(rules, shortened)
}

/// All rules, after `shorten` has had each.
fn shortened(rules: &Rules, shorten: impl Fn(&mut Rule)) -> Vec<Rule> {
    let shortened = |rule: &Rule| {
        let mut shorter = rule.clone();
        shorten(&mut shorter);
        if shorter.body.len() < rule.body.len() { rules.simplify(shorter) } else { Some(shorter) }
    };
    rules.program.rules.iter().filter_map(shortened).collect()
}

fn replace(rules: &mut Rules, shortened: Vec<Rule>) -> bool {
    std::mem::replace(&mut rules.program.rules, shortened) != rules.program.rules
}

/// The invariants of the relation that has these `rules`.
fn invariants(rules: &[&Rule]) -> Vec<Invariant> {
    let Some(Rule { head, body, .. }) = rules.first() else { return Vec::new() };
    // A variable may stand twice in a head, as in the rule that makes a closure reflexive.
    let candidates = body.iter().filter_map(as_atom).flat_map(|atom| {
        [Iterator::min, Iterator::max].into_iter().filter_map(|pick| {
            let places = |arg: &Term| {
                Vec::from_iter((0..head.args.len()).filter(|&at| head.args[at] == *arg))
            };
            let columns = atom.args.iter().map(|arg| pick(places(arg).into_iter()));
            Some(Invariant { relation: atom.relation, columns: columns.collect::<Option<_>>()? })
        })
    });
    let is_in = |invariant: &Invariant, rule: &Rule| {
        rule.body.contains(&Literal::Atom(invariant.of(&rule.head)))
    };
    let mut found =
        Vec::from_iter(candidates.filter(|it| rules.iter().all(|rule| is_in(it, rule))));
    found.dedup();
    found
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

/// Drops the literals before an atom that only repeat the sole rule of one of its invariants.
fn drop_implied_prefix(
    rule: &mut Rule,
    invariants: &IdVec<RelationId, Vec<Invariant>>,
    sole_rules: &BTreeMap<RelationId, &Rule>,
    rules: &Rules,
) {
    let mut place = rule.body.len();
    while place > 1 {
        place -= 1;
        let Literal::Atom(atom) = rule.body[place].clone() else { continue };
        for invariant in &invariants[atom.relation] {
            let Some(sole) = sole_rules.get(&invariant.relation) else { continue };
            let implied = implied_prefix(rule, place, &invariant.of(&atom), sole, rules);
            let length = rule.body.len();
            retain_flagged(&mut rule.body, (0..length).map(|at| !implied.contains(&at)));
            place -= implied.len();
        }
    }
}

/// The places before `place` in the body of `rule` whose literals hold because `invariant` does,
/// which only the rule `sole` derives.
fn implied_prefix(
    rule: &Rule,
    place: usize,
    invariant: &Atom,
    sole: &Rule,
    rules: &Rules,
) -> BTreeSet<usize> {
    let (prefix, rest) = rule.body.split_at(place);
    let mut needed = rule.head.variables();
    needed.extend(rest.iter().flat_map(Literal::variables));
    let stated = Vec::from_iter(parts(&sole.head, &sole.body, sole, rules).map(|part| part.form));
    let implied = parts(invariant, prefix, rule, rules)
        .filter(|part| part.own.is_disjoint(&needed) && stated.contains(&part.form));
    let implied = BTreeSet::from_iter(implied.flat_map(|part| part.places));
    // A call that stays must keep its guards.
    let mut kept = (0..place).filter(|at| !implied.contains(at));
    if kept.any(|at| rules.program.is_guarded(&prefix[at])) { BTreeSet::new() } else { implied }
}

/// Literals of a body that share with the others only the variables of a head and the query's arguments.
struct Part {
    places: Vec<usize>,
    /// Its other variables.
    own: BTreeSet<VarId>,
    /// What it says of that head and those arguments.
    form: Canonical,
}

/// The smallest parts of `body`, whose variables are those of `rule`. None has the atom of the arguments.
fn parts(head: &Atom, body: &[Literal], rule: &Rule, rules: &Rules) -> impl Iterator<Item = Part> {
    let is_arguments =
        |&at: &usize| as_atom(&body[at]).is_some_and(|it| rules.arguments.contains(&it.relation));
    let (arguments, mut left): (Vec<usize>, Vec<usize>) = (0..body.len()).partition(is_arguments);
    let mut shared = head.variables();
    shared.extend(arguments.iter().flat_map(|&at| body[at].variables()));
    std::iter::from_fn(move || {
        let mut places = vec![left.pop()?];
        let mut own = &body[places[0]].variables() - &shared;
        while let Some(next) = left.iter().position(|&at| !body[at].variables().is_disjoint(&own)) {
            own.extend(&body[left[next]].variables() - &shared);
            places.push(left.remove(next));
        }
        places.sort_unstable();
        let mut literals = Vec::from_iter(places.iter().map(|&at| body[at].clone()));
        let used = BTreeSet::from_iter(literals.iter().flat_map(Literal::variables));
        let read =
            arguments.iter().map(|&at| &body[at]).filter(|it| !it.variables().is_disjoint(&used));
        literals.extend(read.cloned());
        let variables = rule.variables.clone();
        let form =
            canonical(&Rule { head: head.clone(), body: literals, variables, span: rule.span });
        Some(Part { places, own, form })
    })
}

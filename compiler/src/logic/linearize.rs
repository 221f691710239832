//! Turning `p(x, z) :- p(x, y), p(y, z)` into a linear recursion.

use std::collections::BTreeSet;

use super::{Names, as_atom, copy_rule, depends_on_order, distinct_variables, unfold};
use crate::ir::{Atom, Literal, Program, Relation, Rule, Term, strata};

/// Rewrites each relation whose only recursive rule composes it with itself, so that it grows by
/// one step of its other rules at a time. That finds each path once, not once for every midpoint.
///
/// It may have a rule for symmetry too, and then takes each step both ways.
///
/// Unless those rules only copy a relation, they move to a new relation, added after all others.
pub fn linearize_closures(program: &mut Program) {
    let mut places = program.relations.map(|_| Vec::new());
    for (place, rule) in program.rules.iter().enumerate() {
        places[rule.head.relation].push(place);
    }
    let mut names = Names::new(program.relations.values().map(|relation| &relation.name));
    let mut dropped = BTreeSet::new();
    for stratum in strata(program).into_iter().filter(|stratum| stratum.recursive) {
        let [closure] = stratum.relations[..] else { continue };
        let rule = |place: usize| &program.rules[place];
        let mut bases = places[closure].clone();
        let symmetry =
            bases.iter().enumerate().find_map(|(at, &it)| Some((at, swapped(rule(it))?)));
        let symmetry = symmetry.map(|(at, columns)| (bases.remove(at), columns));
        let own = bases.iter().map(|&place| rule(place));
        let Some(Composition { rule: recursive, second }) = composition(own) else { continue };
        let recursive = bases.remove(recursive);
        // The stored tuples of an input are steps too, and cannot be told from the derived ones.
        let declared = program.relations[closure].clone();
        if declared.is_input()
            || !program.is_plain(closure)
            || bases.iter().any(|&base| depends_on_order(rule(base)))
            || symmetry.is_some_and(|(_, columns)| ends(rule(recursive)) != columns)
        {
            continue;
        }
        // A path of no length is no step.
        bases.retain(|&base| !stands_still(rule(base), rule(recursive), second));
        if let Some((symmetry, [start, end])) = symmetry {
            dropped.insert(symmetry);
            for base in bases.clone() {
                let mut reversed = program.rules[base].clone();
                reversed.head.args.swap(start, end);
                bases.push(program.rules.len());
                program.rules.push(reversed);
            }
        }
        let rule = |place: usize| &program.rules[place];
        if let [base] = bases[..]
            && is_copy(rule(base))
            && let Some(linear) = unfold(rule(recursive), second, rule(base))
        {
            program.rules[recursive] = linear;
            continue;
        }
        let name = names.claim_beside(&declared, "step");
        let step = Relation::new(name, declared.columns, declared.span);
        let step = program.relations.push(step);
        bases.iter().for_each(|&base| program.rules[base].head.relation = step);
        if let Literal::Atom(atom) = &mut program.rules[recursive].body[second] {
            atom.relation = step;
        }
        program.rules.push(copy_rule(program, closure, step));
    }
    let mut places = 0..;
    program.rules.retain(|_| places.next().is_some_and(|place| !dropped.contains(&place)));
}

/// The two columns that `rule` swaps, if it copies its own relation otherwise.
fn swapped(rule: &Rule) -> Option<[usize; 2]> {
    let [Literal::Atom(atom)] = &rule.body[..] else { return None };
    let is_own = atom.relation == rule.head.relation && is_copy(rule);
    let differing =
        (0..rule.head.args.len()).filter(|&at| is_own && atom.args[at] != rule.head.args[at]);
    Vec::from_iter(differing).try_into().ok()
}

/// The columns in which the atoms of a `composition` do not both agree with its head.
fn ends(composition: &Rule) -> Vec<usize> {
    let Rule { head, body, .. } = composition;
    let differs =
        |&at: &usize| body.iter().filter_map(as_atom).any(|it| it.args[at] != head.args[at]);
    (0..head.args.len()).filter(differs).collect()
}

/// Where a relation is composed with itself.
#[derive(Clone, Copy, Debug)]
pub struct Composition {
    /// The position of the rule among those of the relation.
    pub rule: usize,
    /// The place of the atom that ends where the head does. It need only read what the others derive.
    pub second: usize,
}

/// Finds the only one among the `rules` of a relation that reads it, if that composes it with itself.
pub fn composition<'a>(rules: impl Iterator<Item = &'a Rule>) -> Option<Composition> {
    let mut recursive = rules.enumerate().filter(|(_, rule)| {
        rule.body.iter().flat_map(Literal::atoms).any(|atom| atom.relation == rule.head.relation)
    });
    let (position, rule) = recursive.next().filter(|_| recursive.next().is_none())?;
    Some(Composition { rule: position, second: second_half(rule)? })
}

/// Whether each tuple that `base` derives, put in for the atom `second` of a `composition`, would only
/// give the tuple of its other atom again.
fn stands_still(base: &Rule, composition: &Rule, second: usize) -> bool {
    let [Some(first), Some(second)] = [1 - second, second].map(|at| as_atom(&composition.body[at]))
    else {
        return false;
    };
    let value = |var: &Term| Some(&base.head.args[second.args.iter().position(|arg| arg == var)?]);
    let is_same = |(from, to): (&Term, &Term)| {
        from == to || value(from).is_some_and(|it| it.as_var().is_some() && Some(it) == value(to))
    };
    first.args.iter().zip(&composition.head.args).all(is_same)
}

fn is_copy(rule: &Rule) -> bool {
    let [Literal::Atom(atom)] = &rule.body[..] else { return false };
    let copied = distinct_variables(&atom.args);
    copied.is_some() && copied == distinct_variables(&rule.head.args)
}

/// If `rule` composes its relation with itself, the place of the atom that ends where the head does.
fn second_half(rule: &Rule) -> Option<usize> {
    let [a, b] = &rule.body[..] else { return None };
    let (a, b) = (as_atom(a)?, as_atom(b)?);
    let is_fit = |atom: &Atom| {
        atom.relation == rule.head.relation && distinct_variables(&atom.args).is_some()
    };
    if ![&rule.head, a, b].into_iter().all(is_fit) {
        return None;
    }
    // Each column of the head comes from the same column of one atom, or of both. The columns that
    // the head takes from only one atom are where the other has the midpoint.
    let (mut middle_of_a, mut middle_of_b) = (BTreeSet::<&Term>::new(), BTreeSet::new());
    let mut second = None;
    for ((head, in_a), in_b) in rule.head.args.iter().zip(&a.args).zip(&b.args) {
        match (head == in_a, head == in_b) {
            (true, true) => continue,
            (true, false) => middle_of_b.insert(in_b),
            (false, true) => middle_of_a.insert(in_a),
            (false, false) => return None,
        };
        second = Some(usize::from(head == in_b));
    }
    second.filter(|_| middle_of_a == middle_of_b)
}

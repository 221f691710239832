//! Reaching into rules to change them.

use crate::ir::{Aggregate, Atom, Comparison, Generator, Literal, Rule, Term, VarId};

/// `left = right`.
pub fn equal(left: Term, right: Term) -> Literal {
    Literal::Compare(Comparison::Equal, left, right)
}

/// The literal as an atom, if it is one.
pub fn as_atom(literal: &Literal) -> Option<&Atom> {
    if let Literal::Atom(atom) = literal { Some(atom) } else { None }
}

/// The body nested in `literal`, if it has one.
pub fn nested_mut(literal: &mut Literal) -> Option<&mut Vec<Literal>> {
    match literal {
        Literal::Not(body) | Literal::Aggregate(Aggregate { body, .. }) => Some(body),
        Literal::Atom(_) | Literal::Compare(..) | Literal::Generate(..) => None,
    }
}

/// The literal's own terms, without those of nested literals.
pub fn terms_mut(literal: &mut Literal) -> Vec<&mut Term> {
    match literal {
        Literal::Atom(Atom { args, .. })
        | Literal::Generate(_, Generator::Range(args) | Generator::Call(_, args)) => {
            args.iter_mut().collect()
        }
        Literal::Not(_) => Vec::new(),
        Literal::Compare(_, left, right) => vec![left, right],
        Literal::Aggregate(aggregate) => aggregate.value.iter_mut().collect(),
    }
}

/// Calls `edit` on `body` and on every body nested in it, innermost first.
pub fn edit_bodies(body: &mut Vec<Literal>, edit: &mut impl FnMut(&mut Vec<Literal>)) {
    body.iter_mut().filter_map(nested_mut).for_each(|nested| edit_bodies(nested, edit));
    edit(body);
}

/// Calls `edit` on every atom of `body`, at any depth.
pub fn edit_body_atoms(body: &mut Vec<Literal>, edit: &mut impl FnMut(&mut Atom)) {
    edit_bodies(body, &mut |body| {
        for literal in body {
            if let Literal::Atom(atom) = literal {
                edit(atom);
            }
        }
    });
}

/// Calls `edit` on the head of `rule` and on every atom of its body, at any depth.
pub fn edit_atoms(rule: &mut Rule, edit: &mut impl FnMut(&mut Atom)) {
    edit(&mut rule.head);
    edit_body_atoms(&mut rule.body, edit);
}

/// Replaces variables throughout `rule`, the head first.
pub fn substitute(rule: &mut Rule, replace: &mut impl FnMut(VarId) -> Option<Term>) {
    rule.head.args.iter_mut().for_each(|arg| arg.substitute(replace));
    rule.body.iter_mut().for_each(|literal| literal.substitute(replace));
}

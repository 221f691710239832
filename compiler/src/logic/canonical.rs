//! Forms of a rule that do not depend on the order in which it was written.

use super::{edit_bodies, has_guards, substitute};
use crate::ids::{Id, IdVec};
use crate::ir::{Literal, Program, Rule, Term, Type, VarId};

/// A rule without its head's relation. Rules with equal forms derive the same tuples.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Canonical {
    head: Vec<Term>,
    body: Vec<Literal>,
    types: Vec<Type>,
}

/// The form of `rule`. Rules that differ only in names and order nearly always get the same one.
pub fn canonical(rule: &Rule) -> Canonical {
    let mut rule = rule.clone();
    let column = |var| rule.head.args.iter().position(|arg| *arg == Term::Var(var));
    let ranks = rule.variables.ids().map(|var| column(var).unwrap_or(usize::MAX)).collect();
    sort(&mut rule.body, &ranks);

    let variables = std::mem::take(&mut rule.variables);
    let (mut renamed, mut types) = (variables.map(|_| None), IdVec::default());
    substitute(&mut rule, &mut |var| {
        Some(Term::Var(*renamed[var].get_or_insert_with(|| types.push(variables[var].ty))))
    });
    Canonical { head: rule.head.args, body: rule.body, types: types.values().copied().collect() }
}

/// Sorts each body of `rule` by what its literals say, taking variables by their names. A rule
/// that [has guards](has_guards) keeps its order.
pub fn sort_by_names(rule: &mut Rule, program: &Program) {
    if has_guards(rule, program) {
        return;
    }
    let mut names: Vec<_> = rule.variables.values().map(|variable| &variable.name).collect();
    names.sort();
    let ranks = rule.variables.map(|variable| names.partition_point(|&name| *name < variable.name));
    sort(&mut rule.body, &ranks);
}

fn sort(body: &mut Vec<Literal>, ranks: &IdVec<VarId, usize>) {
    edit_bodies(body, &mut |body| {
        body.sort_by_cached_key(|literal| {
            let mut key = literal.clone();
            key.substitute(&mut |var| Some(Term::Var(VarId::new(ranks[var]))));
            key
        });
    });
}

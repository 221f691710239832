//! Building rules, and reaching into them.

use std::collections::BTreeSet;

use crate::ids::IdVec;
use crate::ir::{
    Aggregate, Atom, Column, Comparison, Generator, Literal, Program, RelationId, Rule, Term,
    VarId, Variable,
};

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

/// A new variable for each of `columns`, named after it.
pub fn fresh_variables<'a>(
    columns: impl IntoIterator<Item = &'a Column>,
    variables: &mut IdVec<VarId, Variable>,
) -> Vec<Term> {
    let variable = |column: &Column| Variable { name: column.name.clone(), ty: column.ty };
    columns.into_iter().map(|column| Term::Var(variables.push(variable(column)))).collect()
}

/// A column for each of `vars`, named after it.
pub fn columns_of(vars: &[VarId], variables: &IdVec<VarId, Variable>) -> Vec<Column> {
    let column = |&var: &VarId| Column { name: variables[var].name.clone(), ty: variables[var].ty };
    vars.iter().map(column).collect()
}

/// `to(x, y, ...) :- from(x, y, ...)`.
pub fn copy_rule(program: &Program, to: RelationId, from: RelationId) -> Rule {
    let mut variables = IdVec::default();
    let args = fresh_variables(&program.relations[to].columns, &mut variables);
    let body = vec![Literal::Atom(Atom { relation: from, args: args.clone() })];
    Rule { head: Atom { relation: to, args }, body, variables, span: program.relations[to].span }
}

/// The relation whose tuples `rule` derives as they are, if it is such a [copy](copy_rule).
pub fn copied_relation(rule: &Rule) -> Option<RelationId> {
    let [Literal::Atom(source)] = &rule.body[..] else { return None };
    let is_copy = source.args == rule.head.args && distinct_variables(&source.args).is_some();
    is_copy.then_some(source.relation)
}

/// The variables that `terms` are, if each is a variable and no two are the same.
pub fn distinct_variables(terms: &[Term]) -> Option<BTreeSet<VarId>> {
    let variables: BTreeSet<_> = terms.iter().filter_map(Term::as_var).collect();
    (variables.len() == terms.len()).then_some(variables)
}

/// How often each variable stands in `rule`, its head included.
pub fn occurrences(rule: &Rule) -> IdVec<VarId, usize> {
    let mut counts = rule.variables.map(|_| 0);
    let mut count = |var: Option<VarId>| var.into_iter().for_each(|var| counts[var] += 1);
    rule.walk_terms(&mut |term| count(term.as_var()));
    rule.body.iter().for_each(|literal| literal.walk(&mut |inner| count(inner.result())));
    counts
}

//! Lowers `.decl name = debug_delta(watched)`.
//!
//! A rule copies each tuple of the watched relation with the round in which it is new, and a rule
//! that copies it back puts both relations in one recursion, so that they share their rounds.

use std::collections::BTreeSet;

use super::declarations::{Declarations, Slot};
use super::lower::Lowered;
use super::names::{Scope, Suffixes};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Atom, Column, Constant, Literal, Operator, Relation, Rule, Term, Type, Variable};
use crate::syntax::ast::DeltaDecl;

/// Declares the relation, and returns the two rules.
pub(super) fn declare(
    decl: &DeltaDecl,
    scope: &Scope,
    declared: &mut Declarations,
) -> Result<[Lowered; 2], Diagnostic> {
    let span = decl.name.span;
    let watched = declared.relations.find(scope, &decl.watched)?;
    let mut columns = declared.program.relations[watched].columns.clone();
    let width = columns.len();
    if width == 0 {
        return Err(
            Diagnostic::error("`debug_delta` needs a relation with columns").at(decl.watched.span)
        );
    }
    let unsigned = declared.program.word.unsigned();
    let ty = Type::Int(unsigned);
    let name =
        Suffixes::default().fresh("iteration", |name| columns.iter().any(|it| it.name == name));
    columns.push(Column { name, ty });
    let variables: IdVec<_, _> =
        columns.iter().map(|it| Variable { name: it.name.clone(), ty: it.ty }).collect();

    let relation = declared.program.relations.push(Relation {
        // A tuple keeps its first round, even if the rule should see it again.
        choice_domains: vec![(0..width).collect()],
        ..Relation::new(scope.qualify(&decl.name), columns, span)
    });
    let round = Slot { ty: declared.types.widest(ty), span };
    declared.columns.push([&declared.columns[watched][..], &[round]].concat());
    declared.relations.declare(scope, &decl.name, relation)?;

    let copy = Atom { relation, args: variables.ids().map(Term::Var).collect() };
    let original = Atom { relation: watched, args: copy.args[..width].to_vec() };
    let mut stamped = copy.clone();
    // The rule sees a tuple one round after the one that derived it.
    let round = Term::Apply { operator: Operator::Iteration, ty, args: Vec::new() };
    let args = vec![round, Term::Const(Constant::Int(unsigned, 1))];
    stamped.args[width] = Term::Apply { operator: Operator::Subtract, ty, args };
    Ok([(stamped, original.clone()), (original, copy)].map(|(head, body)| Lowered {
        rule: Rule { head, body: vec![Literal::Atom(body)], variables: variables.clone(), span },
        subsumes: false,
        places: variables.map(|_| span),
        nested_reads: Vec::new(),
        uncounted: BTreeSet::new(),
    }))
}

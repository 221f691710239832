//! Checks subtypes and unions, once representations agree.
//!
//! Each variable lies in every type that a positive atom, a field or a parameter gives it, and
//! compared variables lie in the same types. Literals and computed values fit any subtype.

use std::collections::HashMap;

use super::Report;
use super::declarations::{Declarations, Slot};
use super::draft::{Draft, Expr, ExprKind, Goal};
use super::types::Members;
use crate::diagnostic::Diagnostic;
use crate::ir::{Aggregator, VarId};
use crate::partition::Partition;
use crate::source::Span;

/// Checks the body of `draft`, and that its head fits `columns`.
pub(super) fn check(draft: &Draft, columns: &[Slot], declared: &Declarations, report: &mut Report) {
    let (linked, bounds) = Default::default();
    let mut subtypes = Subtypes { declared, report, linked, bounds };
    draft.body.iter().for_each(|goal| subtypes.goal(goal));
    draft.head.iter().for_each(|arg| subtypes.inner(arg));
    if !declared.pragmas.legacy {
        draft.head.iter().zip(columns).for_each(|(arg, &column)| subtypes.stored(arg, column));
    }
}

struct Subtypes<'a> {
    declared: &'a Declarations,
    report: &'a mut Report,
    linked: Partition<VarId>,
    bounds: HashMap<VarId, Bound>,
}

/// The values that a term can have.
#[derive(Clone)]
struct Bound {
    members: Members,
    name: String,
    reason: Span,
}

impl Subtypes<'_> {
    fn declared(&self, slot: Slot) -> Option<Bound> {
        let (types, ty) = (&self.declared.types, slot.ty?);
        types.representation(ty)?;
        Some(Bound {
            members: types.members(ty).clone(),
            name: types.name(ty).to_owned(),
            reason: slot.span,
        })
    }

    fn bound(&mut self, expr: &Expr) -> Option<Bound> {
        match expr.kind {
            ExprKind::Var(var) => {
                let root = self.linked.root(var);
                self.bounds.get(&root).cloned()
            }
            ExprKind::Cast(ty) => self.declared(Slot { ty: Some(ty), span: expr.span }),
            ExprKind::Call(functor) => self.declared(self.declared.signatures[functor].result),
            _ => None,
        }
    }

    fn goal(&mut self, goal: &Goal) {
        goal.exprs().iter().for_each(|expr| self.inner(expr));
        match goal {
            Goal::Atom(atom) => self.narrow_all(&atom.args, &self.declared.columns[atom.relation]),
            Goal::Compare(_, sides) => self.link(&sides[0], &sides[1]),
            Goal::Generate(Some(functor), exprs) => {
                let signature = &self.declared.signatures[*functor];
                self.narrow_all(&exprs[..1], &[signature.result]);
                self.narrow_all(&exprs[1..], &signature.parameters);
            }
            Goal::Aggregate(aggregate) => {
                aggregate.body.iter().for_each(|goal| self.goal(goal));
                let Some(value) = &aggregate.value else { return };
                self.inner(value);
                if aggregate.aggregator != Aggregator::Mean {
                    self.link(&aggregate.result, value);
                }
            }
            // What may fail to hold says nothing of a variable.
            _ => {}
        }
    }

    /// Applies the types of the fields and parameters inside `expr`.
    fn inner(&mut self, expr: &Expr) {
        let declared = self.declared;
        expr.args.iter().for_each(|arg| self.inner(arg));
        match expr.kind {
            ExprKind::Construct(constructor) => {
                self.narrow_all(&expr.args, declared.fields(constructor))
            }
            ExprKind::Call(functor) => {
                self.narrow_all(&expr.args, &declared.signatures[functor].parameters)
            }
            _ => {}
        }
    }

    fn narrow_all(&mut self, args: &[Expr], slots: &[Slot]) {
        let named =
            args.iter().zip(slots).filter(|(arg, _)| !matches!(arg.kind, ExprKind::Const(_)));
        for (arg, &slot) in named {
            if let Some(bound) = self.declared(slot) {
                self.narrow(arg, bound);
            }
        }
    }

    fn link(&mut self, left: &Expr, right: &Expr) {
        for (side, other) in [(left, right), (right, left)] {
            if let Some(bound) = self.bound(other)
                && !self.narrow(side, bound)
            {
                return;
            }
        }
        if let (Some(left), Some(right)) = (left.as_var(), right.as_var()) {
            let (left, right) = (self.linked.root(left), self.linked.root(right));
            self.linked.merge_into(left, right);
        }
    }

    /// Confines `expr` to `wanted`, and tells whether any value is left.
    fn narrow(&mut self, expr: &Expr, wanted: Bound) -> bool {
        let mut narrowed = Bound { reason: expr.span, ..wanted.clone() };
        if let Some(known) = self.bound(expr) {
            let members = self.declared.types.intersection(&known.members, &wanted.members);
            if members.is_empty() {
                let message = format!("no value is both `{}` and `{}`", known.name, wanted.name);
                self.report.add(conflict(message, expr, &known, &wanted));
                return false;
            }
            if members == known.members {
                return true;
            }
            if members != wanted.members {
                narrowed.name = format!("{} & {}", known.name, wanted.name);
            }
            narrowed.members = members;
        }
        if let Some(var) = expr.as_var() {
            let root = self.linked.root(var);
            self.bounds.insert(root, narrowed);
        }
        true
    }

    /// Checks that every value of `expr` fits `column`.
    fn stored(&mut self, expr: &Expr, column: Slot) {
        if let Some(known) = self.bound(expr)
            && let Some(wanted) = self.declared(column)
            && !known.members.iter().all(|&it| self.declared.types.is_within(it, &wanted.members))
        {
            let message = format!("`{}` is not a subtype of `{}`", known.name, wanted.name);
            self.report.add(conflict(message, expr, &known, &wanted));
        }
    }
}

fn conflict(message: String, expr: &Expr, known: &Bound, wanted: &Bound) -> Diagnostic {
    let mut error = Diagnostic::error(message)
        .label(expr.span, format!("expected `{}`, found `{}`", wanted.name, known.name))
        .label(wanted.reason, format!("this calls for `{}`", wanted.name));
    if known.reason != expr.span {
        error = error.label(known.reason, format!("it is `{}` because of this", known.name));
    }
    error.help(format!("if this is meant, cast it with `as(..., {})`", wanted.name))
}

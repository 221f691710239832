//! Turns syntax into goals: resolves names, pushes negation inwards, and gives aggregates and
//! generators a variable of their own.

mod formulas;
mod implication;
mod terms;

use std::collections::{BTreeMap, HashMap};

use super::Report;
use super::declarations::Declarations;
use super::draft::{Atom, Expr, ExprKind, Goal, Variable};
use super::names::Scope;
use super::warnings::Doubt;
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Change, Comparison, Constructor, Direction, RelationId, Type, VarId};
use crate::source::Span;
use crate::syntax::ast::{self, Conversion, Term, TermKind};
use formulas::Context;
pub(super) use implication::Violation;
use terms::Shape;

/// Resolves the parts of one rule, which share their variables.
pub(super) struct Resolver<'a> {
    declared: &'a mut Declarations,
    scope: &'a Scope,
    /// The whole rule.
    span: Span,
    report: &'a mut Report,
    errors_before: usize,
    variables: IdVec<VarId, Variable>,
    /// The variable that each name means at this point.
    visible: HashMap<String, VarId>,
    uses: BTreeMap<VarId, usize>,
    allows_changes: bool,
    heads: Vec<RelationId>,
    context: Context,
    /// How many conditions have been repeated to guard a call.
    guards: usize,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(
        declared: &'a mut Declarations,
        scope: &'a Scope,
        span: Span,
        report: &'a mut Report,
    ) -> Self {
        Self {
            declared,
            scope,
            span,
            errors_before: report.errors,
            report,
            variables: IdVec::default(),
            visible: HashMap::new(),
            uses: BTreeMap::new(),
            allows_changes: false,
            heads: Vec::new(),
            context: Context::RULE,
            guards: 0,
        }
    }

    /// Says that what is resolved next is the body of a rule for these relations.
    pub(super) fn derive(&mut self, heads: impl IntoIterator<Item = RelationId>) {
        self.heads.extend(heads);
    }

    /// Lets `inserted` and `removed` stand in what is resolved.
    pub(super) fn allow_changes(&mut self) {
        self.allows_changes = true;
    }

    /// The rule's variables, unless it had an error.
    pub(super) fn finish(self) -> Option<IdVec<VarId, Variable>> {
        for (&var, _) in self.uses.iter().filter(|&(_, &uses)| uses == 1) {
            let Variable { name, span, .. } = &self.variables[var];
            if !name.trim_start_matches('?').starts_with('_') {
                let warning =
                    Diagnostic::warning(format!("the variable `{name}` is used only once"));
                let help = "if that is meant, start its name with `_`";
                self.report.warn(Doubt::LoneVariable, warning.at(*span).help(help));
            }
        }
        (self.report.errors == self.errors_before).then_some(self.variables)
    }

    /// Makes `atom` speak of a change of its relation.
    fn change(&mut self, direction: Direction, atom: &mut Atom) {
        if !self.allows_changes {
            let error =
                Diagnostic::error("`inserted` and `removed` can only stand in a constraint");
            return self.report.add(error.at(atom.span));
        }
        atom.relation = self.declared.change(Change { relation: atom.relation, direction });
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
        body: &mut Vec<Goal>,
    ) {
        if comparison != Comparison::Equal
            && let Some(side) =
                [left, right].iter().find(|it| matches!(it.kind, TermKind::Wildcard))
        {
            return self.report.add(Diagnostic::error("`_` cannot be compared").at(side.span));
        }
        let before = body.len();
        let mut sides = [self.term(left, body), self.term(right, body)];
        if comparison == Comparison::NotEqual && sides.iter().any(|it| self.wildcard(it).is_some())
        {
            sides.iter_mut().for_each(|side| self.hoist_partial(side, body));
            return body.push(Goal::Not(vec![Goal::Compare(Comparison::Equal, Box::new(sides))]));
        }
        if comparison != Comparison::Equal {
            return body.push(Goal::Compare(comparison, Box::new(sides)));
        }
        if !body[before..].last_mut().is_some_and(|last| assign_directly(last, &sides)) {
            equate(sides, body);
        }
    }

    /// Resolves `atom`; the aggregates and generators in it go to `body`.
    pub(super) fn atom(&mut self, atom: &ast::Atom, body: &mut Vec<Goal>) -> Option<Atom> {
        let args = self.terms(&atom.args, body);
        let relation =
            self.report.accept(self.declared.relations.find(self.scope, &atom.relation))?;
        let declared = &self.declared.program.relations[relation];
        let arity = Shape { count: declared.columns.len(), part: "column", span: declared.span };
        self.report.accept(arity.check(&atom.relation, args.len(), atom.span))?;
        Some(Atom { relation, args, span: atom.span })
    }

    /// Resolves the head of a rule, which cannot hold `_`.
    pub(super) fn head(&mut self, atom: &ast::Atom, body: &mut Vec<Goal>) -> Option<Atom> {
        let atom = self.atom(atom, body)?;
        if let Some(span) = atom.args.iter().find_map(|arg| self.wildcard(arg)) {
            let error = Diagnostic::error("`_` cannot stand in a head");
            self.report.add(error.label(span, "this needs a value"));
        }
        Some(atom)
    }

    pub(super) fn variable(&mut self, name: &str, span: Span) -> Expr {
        let var = self.visible.get(name).copied().unwrap_or_else(|| {
            let var = self.fresh(name, span, true);
            self.visible.insert(name.to_owned(), var);
            var
        });
        *self.uses.entry(var).or_default() += 1;
        Expr::var(var, span)
    }

    fn fresh(&mut self, name: &str, span: Span, free: bool) -> VarId {
        let counted = free || !self.context.is_test;
        self.variables.push(Variable { name: name.to_owned(), span, free, counted, ty: Type::Bool })
    }

    fn temporary(&mut self, name: &str, span: Span) -> Expr {
        Expr::var(self.fresh(name, span, false), span)
    }

    fn wildcard(&self, expr: &Expr) -> Option<Span> {
        let is_wildcard =
            |it: &Expr| it.as_var().is_some_and(|var| self.variables[var].name == "_");
        expr.find(&is_wildcard).map(|it| it.span)
    }

    /// Moves what can be undefined out of a negation: it must fail the rule, not satisfy it.
    fn hoist_partial(&mut self, expr: &mut Expr, body: &mut Vec<Goal>) {
        let is_partial = match expr.kind {
            ExprKind::Apply(operator) => operator.is_partial(),
            ExprKind::Convert(conversion) => conversion != Conversion::Symbol,
            _ => false,
        };
        if is_partial && self.wildcard(expr).is_none() {
            let value = self.temporary("value", expr.span);
            body.push(Goal::compare(
                Comparison::Equal,
                value.clone(),
                std::mem::replace(expr, value),
            ));
        }
        expr.args.iter_mut().for_each(|arg| self.hoist_partial(arg, body));
    }
}

/// In `x = count : ...`, makes `x` itself the result of the `hoisted` goal, if it can be.
fn assign_directly(hoisted: &mut Goal, sides: &[Expr; 2]) -> bool {
    let used = hoisted.variables();
    let result = match hoisted {
        Goal::Aggregate(aggregate) => &mut aggregate.result,
        Goal::Generate(_, exprs) => &mut exprs[0],
        _ => return false,
    };
    let Some(side) = sides.iter().position(|side| side.as_var() == result.as_var()) else {
        return false;
    };
    let target = &sides[1 - side];
    let is_possible = target.as_var().is_some_and(|var| !used.contains(&var));
    if is_possible {
        *result = target.clone();
    }
    is_possible
}

/// Equates two records field by field, so that each side may bind variables of the other.
fn equate([left, right]: [Expr; 2], body: &mut Vec<Goal>) {
    let has_fields = |it: &Expr| matches!(it.kind, ExprKind::Record(Constructor::FIELDS));
    if has_fields(&left) && has_fields(&right) && left.args.len() == right.args.len() {
        left.args.into_iter().zip(right.args).for_each(|pair| equate(pair.into(), body));
    } else {
        body.push(Goal::compare(Comparison::Equal, left, right));
    }
}

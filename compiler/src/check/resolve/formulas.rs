//! Resolves connectives and quantifiers, pushing each `!` inwards until it meets an atom, a
//! comparison or a quantifier.
//!
//! De Morgan's laws keep the truth of a formula, but lose two things that are put back here:
//!
//! - In `!(a, b)` and `(a -> b)`, `a` guards the calls in `b`. The alternative that `b` becomes
//!   therefore starts with a test of `a`, if it has such a call.
//! - Under the well-founded semantics, a tuple that rests on itself through two negations is
//!   unknown, and through none it is false. A recursive atom therefore keeps both.

use super::Resolver;
use crate::check::disjunction::enclose_binders;
use crate::check::draft::{Expr, ExprKind, Goal};
use crate::check::names::check_distinct;
use crate::check::outline::Mentions;
use crate::diagnostic::Diagnostic;
use crate::ir::{Comparison, Constant, RelationId};
use crate::syntax::ast::{self, Formula, Name, Term, TermKind};

/// How many conditions one rule may repeat as guards. Each level of nesting can double them.
const MAX_GUARDS: usize = 10_000;

/// What stands around the formula that is being resolved.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// Whether a `!` or a quantifier stands between it and the nearest aggregate. That aggregate
    /// then does not range over the variables that it brings in.
    pub(super) is_test: bool,
    /// Whether it is written under a `!`.
    is_negated: bool,
    body: Body,
}

/// The kind of body that goals go into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Body {
    Rule,
    Aggregate,
    Negation,
}

impl Context {
    pub(super) const RULE: Self = Self { is_test: false, is_negated: false, body: Body::Rule };
    pub(super) const AGGREGATE: Self = Self { body: Body::Aggregate, ..Self::RULE };
    const NEGATION: Self = Self { is_test: true, is_negated: true, body: Body::Negation };

    fn negated(self) -> Self {
        Self { body: self.body, ..Self::NEGATION }
    }
}

impl Resolver<'_> {
    /// The goals that say `formula`, or its negation if `holds` is false.
    pub(crate) fn body(&mut self, formula: &Formula, holds: bool) -> Vec<Goal> {
        let mut body = Vec::new();
        self.formula(formula, holds, &mut body);
        body
    }

    /// Adds to `body` the goals that say `formula`, or its negation if `holds` is false.
    pub(crate) fn formula(&mut self, formula: &Formula, holds: bool, body: &mut Vec<Goal>) {
        match (formula, holds) {
            (Formula::Not(inner), _) => self.negation(inner, holds, body),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|part| self.formula(part, holds, body));
            }
            (Formula::Or(parts), true) => {
                body.push(Goal::Or(parts.iter().map(|part| self.body(part, true)).collect()));
            }
            (Formula::And(parts), false) => {
                let alternative = |(index, part)| self.guarded(&parts[..index], part, false);
                body.push(Goal::Or(parts.iter().enumerate().map(alternative).collect()));
            }
            (Formula::Implies(condition, consequence), true) => {
                let mut unmet = Vec::new();
                self.negation(condition, true, &mut unmet);
                let met = self.guarded(std::slice::from_ref(condition), consequence, true);
                body.push(Goal::Or(vec![unmet, met]));
            }
            (Formula::Implies(condition, consequence), false) => {
                self.negation(condition, false, body);
                self.formula(consequence, false, body);
            }
            (Formula::Exists(..) | Formula::Atom(_), true) if self.keeps_negations(formula) => {
                body.push(Goal::Not(vec![Goal::Not(self.nested(formula, true))]));
            }
            (Formula::Exists(names, inner), true) => {
                let context = Context { is_test: true, ..self.context };
                body.extend(self.within(context, |resolver| resolver.quantified(names, inner)));
            }
            (Formula::Exists(..), false) => body.push(Goal::Not(self.nested(formula, true))),
            (Formula::Atom(atom) | Formula::Changed(_, atom), _) => {
                self.literal(formula, atom, holds, body);
            }
            (Formula::Compare(comparison, left, right), _) => {
                let comparison = if holds { *comparison } else { comparison.negated() };
                self.comparison(comparison, left, right, body);
            }
            (Formula::Test(test), _) => self.condition(test, holds, body),
        }
    }

    pub(super) fn within<T>(
        &mut self,
        context: Context,
        resolve: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let around = std::mem::replace(&mut self.context, context);
        let resolved = resolve(self);
        self.context = around;
        resolved
    }

    /// As [`formula`](Self::formula), for `!inner`.
    fn negation(&mut self, inner: &Formula, holds: bool, body: &mut Vec<Goal>) {
        self.within(self.context.negated(), |resolver| resolver.formula(inner, !holds, body));
    }

    /// As [`body`](Self::body), for the body of a negation.
    fn nested(&mut self, formula: &Formula, holds: bool) -> Vec<Goal> {
        self.within(Context::NEGATION, |resolver| resolver.body(formula, holds))
    }

    /// Resolves the `atom` of `formula`, which may speak of a change.
    fn literal(&mut self, formula: &Formula, atom: &ast::Atom, holds: bool, body: &mut Vec<Goal>) {
        let Some(mut atom) = self.atom(atom, body) else { return };
        if let Formula::Changed(direction, _) = formula {
            self.change(*direction, &mut atom);
        }
        if holds {
            return body.push(Goal::Atom(atom));
        }
        atom.args.iter_mut().for_each(|arg| self.hoist_partial(arg, body));
        body.push(Goal::Not(vec![Goal::Atom(atom)]));
    }

    fn condition(&mut self, test: &Term, holds: bool, body: &mut Vec<Goal>) {
        if let TermKind::Bool(value) = test.kind {
            return body.extend((value != holds).then_some(Goal::Not(Vec::new())));
        }
        let wanted = Expr::new(ExprKind::Const(Constant::Bool(holds)), Vec::new(), test.span);
        let test = self.term(test, body);
        body.push(Goal::compare(Comparison::Equal, test, wanted));
    }

    fn quantified(&mut self, names: &[Name], inner: &Formula) -> Vec<Goal> {
        check_distinct("variable", names, self.report);
        let first = self.variables.len();
        let mut body = Vec::new();
        let mut shadowed = Vec::new();
        for name in names {
            let var = self.fresh(&name.text, name.span, false);
            body.push(Goal::Declare(var));
            self.uses.insert(var, 1);
            shadowed.push(self.visible.insert(name.text.clone(), var));
        }
        self.formula(inner, true, &mut body);
        for (name, outer) in names.iter().zip(shadowed) {
            self.visible.remove(&name.text);
            self.visible.extend(outer.map(|var| (name.text.clone(), var)));
        }
        if self.context.body == Body::Aggregate {
            let own = self.variables.ids().skip(first).filter(|&var| !self.variables[var].free);
            enclose_binders(&mut body, &own.collect());
        }
        body
    }

    /// As [`body`](Self::body), after those of the `conditions` that must guard its calls.
    fn guarded(&mut self, conditions: &[Formula], formula: &Formula, holds: bool) -> Vec<Goal> {
        let mut body = Vec::new();
        if !conditions.is_empty() && self.declared.outline.needs_guards(&self.mentions(formula)) {
            conditions.iter().for_each(|condition| self.guard(condition, &mut body));
        }
        self.formula(formula, holds, &mut body);
        body
    }

    /// Rules out that `condition` is false, which is an alternative of its own. That changes no
    /// result, provided that what it reads is complete and certain before the rule runs.
    fn guard(&mut self, condition: &Formula, body: &mut Vec<Goal>) {
        if let Formula::And(parts) = condition {
            return parts.iter().for_each(|part| self.guard(part, body));
        }
        let is_open = |&read| self.is_recursive(read) || self.declared.outline.is_uncertain(read);
        if self.guards > MAX_GUARDS || self.mentions(condition).relations.iter().any(is_open) {
            return;
        }
        self.guards += 1;
        if self.guards > MAX_GUARDS {
            let error = Diagnostic::error("the calls in this rule have too many conditions");
            let help = "define a relation for a part of it, or declare its functors `total`";
            return self.report.add(error.at(self.span).help(help));
        }
        body.push(Goal::Not(self.nested(condition, false)));
    }

    /// Whether `formula`, on which the negations around it cancel, must keep two of them.
    fn keeps_negations(&self, formula: &Formula) -> bool {
        self.declared.pragmas.well_founded
            && self.context.is_negated
            && self.context.body == Body::Rule
            && self.mentions(formula).relations.into_iter().any(|read| self.is_recursive(read))
    }

    fn is_recursive(&self, read: RelationId) -> bool {
        self.heads.iter().any(|&head| self.declared.outline.is_recursive(head, read))
    }

    fn mentions(&self, formula: &Formula) -> Mentions {
        Mentions::of(formula, self.declared, self.scope)
    }
}

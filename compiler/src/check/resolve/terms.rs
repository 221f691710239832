//! Resolves terms.

use super::{Context, Resolver};
use crate::check::draft::{Aggregate, Expr, ExprKind, Goal};
use crate::diagnostic::{Diagnostic, counted};
use crate::ir::{Aggregator, Arity, Constant, Constructor, FunctorId, Operator};
use crate::source::Span;
use crate::syntax::ast::{Formula, Name, Term, TermKind};

impl Resolver<'_> {
    pub(super) fn terms(&mut self, terms: &[Term], body: &mut Vec<Goal>) -> Vec<Expr> {
        terms.iter().map(|term| self.term(term, body)).collect()
    }

    /// Resolves `term`; the aggregates and generators in it go to `body`.
    pub(super) fn term(&mut self, term: &Term, body: &mut Vec<Goal>) -> Expr {
        let span = term.span;
        let args = self.terms(term.operands(), body);
        let kind = match &term.kind {
            TermKind::Variable(name) => return self.variable(name, span),
            TermKind::Wildcard => return self.temporary("_", span),
            TermKind::Number(number) => Ok(ExprKind::Number(Box::new(number.clone()))),
            TermKind::Symbol(text) => Ok(ExprKind::Const(Constant::Symbol(text.clone()))),
            TermKind::Bool(value) => Ok(ExprKind::Const(Constant::Bool(*value))),
            TermKind::Nil => Ok(ExprKind::Record(Constructor::NIL)),
            TermKind::Record(_) => Ok(ExprKind::Record(Constructor::FIELDS)),
            TermKind::Branch(name, _) => self.branch(name, args.len(), span),
            TermKind::Cast(_, ty) => self.declared.types.find(self.scope, ty).map(ExprKind::Cast),
            TermKind::Apply(operator @ (Operator::Min | Operator::Max), _) => {
                let pair =
                    |left, right| Expr::new(ExprKind::Apply(*operator), vec![left, right], span);
                return args.into_iter().reduce(pair).expect("the parser counted the arguments");
            }
            TermKind::Apply(operator, _) => Ok(ExprKind::Apply(*operator)),
            TermKind::Convert(conversion, _) => Ok(ExprKind::Convert(*conversion)),
            TermKind::Range(_) => return self.generated(None, args, span, body),
            TermKind::Call(name, _) => match self.functor(name, args.len(), span) {
                Ok(id) if self.declared.program.functors[id].arity == Arity::Many => {
                    return self.generated(Some(id), args, span, body);
                }
                found => found.map(ExprKind::Call),
            },
            TermKind::Aggregate(aggregator, value, inner) => {
                return self.aggregated(*aggregator, value.as_deref(), inner, span, body);
            }
        };
        // After an error the rule is dropped, so any term will do.
        Expr::new(
            self.report.accept(kind).unwrap_or(ExprKind::Record(Constructor::NIL)),
            args,
            span,
        )
    }

    fn aggregated(
        &mut self,
        aggregator: Aggregator,
        value: Option<&Term>,
        inner: &Formula,
        span: Span,
        body: &mut Vec<Goal>,
    ) -> Expr {
        let (inner, value) = self.within(Context::AGGREGATE, |resolver| {
            let mut inner = resolver.body(inner, true);
            let value = value.map(|value| resolver.term(value, &mut inner));
            (inner, value)
        });
        let result = self.temporary("result", span);
        let aggregate = Aggregate { result: result.clone(), aggregator, value, body: inner, span };
        body.push(Goal::Aggregate(Box::new(aggregate)));
        result
    }

    fn generated(
        &mut self,
        functor: Option<FunctorId>,
        mut args: Vec<Expr>,
        span: Span,
        body: &mut Vec<Goal>,
    ) -> Expr {
        let result = self.temporary("item", span);
        args.insert(0, result.clone());
        body.push(Goal::Generate(functor, args));
        result
    }

    fn branch(&self, name: &Name, count: usize, span: Span) -> Result<ExprKind, Diagnostic> {
        let constructor = self.declared.branches.find(self.scope, name)?;
        let declaration = self.declared.program.composites[constructor.composite].span;
        let fields = self.declared.fields(constructor).len();
        Shape { count: fields, part: "field", span: declaration }.check(name, count, span)?;
        Ok(ExprKind::Construct(constructor))
    }

    fn functor(&self, name: &Name, count: usize, span: Span) -> Result<FunctorId, Diagnostic> {
        let id = self.declared.functors.find(self.scope, name)?;
        let signature = &self.declared.signatures[id];
        let shape = Shape {
            count: signature.parameters.len(),
            part: "parameter",
            span: signature.result.span,
        };
        shape.check(name, count, span).map(|()| id)
    }
}

/// How many parts a declaration has.
pub(super) struct Shape {
    pub(super) count: usize,
    pub(super) part: &'static str,
    pub(super) span: Span,
}

impl Shape {
    pub(super) fn check(&self, name: &Name, given: usize, span: Span) -> Result<(), Diagnostic> {
        if given == self.count {
            return Ok(());
        }
        Err(Diagnostic::error(format!("`{}` has {}", name.text, counted(self.count, self.part)))
            .label(span, format!("given {}", counted(given, "argument")))
            .label(self.span, "declared here"))
    }
}

//! Infers how each term of a rule is represented.

use std::collections::HashMap;

use super::declarations::{Declarations, Slot};
use super::draft::{Aggregate, Draft, Expr, ExprKind, Goal, Variable};
use super::unify::{Classes, Kinds, Node, Use};
use super::{Report, constants};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Aggregator, Constructor, FloatType, Operator, Type, VarId};
use crate::source::Span;
use crate::syntax::ast::{Conversion, Number};

/// Fills in the types of `drafts`, whose heads go into the same `columns`.
pub(super) fn infer(
    drafts: &mut [Draft],
    columns: &[Slot],
    declared: &mut Declarations,
    report: &mut Report,
) {
    let errors = report.errors;
    let (classes, variables, guesses) = Default::default();
    let mut typing = Typing { declared, report, classes, variables, guesses };
    let columns: Vec<_> = columns.iter().map(|&slot| typing.slot(slot)).collect();
    for draft in drafts.iter_mut() {
        typing.variables.clear();
        typing.body(&mut draft.body);
        for (arg, &column) in draft.head.iter_mut().zip(&columns) {
            typing.require(arg, column);
        }
    }
    typing.apply_guesses();
    if typing.report.errors > errors {
        return;
    }
    for Draft { head, body, variables, .. } in drafts {
        let mut annotate = |expr: &mut Expr| {
            let result = typing.annotate(expr, variables);
            typing.report.accept(result);
        };
        body.iter_mut().for_each(|goal| goal.edit_exprs(&mut annotate));
        head.iter_mut().for_each(annotate);
    }
}

struct Typing<'a> {
    declared: &'a mut Declarations,
    report: &'a mut Report,
    classes: Classes,
    variables: HashMap<VarId, Node>,
    guesses: Vec<Guess>,
}

/// A type for a node to take if nothing else gives it one.
enum Guess {
    /// This one.
    Type(Node, Type),
    /// This one, if nothing at all is known of the node.
    Unconstrained(Node, Type),
    /// That of the second node.
    Like(Node, Node),
}

impl Typing<'_> {
    fn exactly(&mut self, ty: Type, reason: Span) -> Node {
        self.classes.exactly(Some(ty), reason, &self.declared.program)
    }

    fn number(&mut self, reason: Span) -> Node {
        self.exactly(Type::Int(self.declared.program.word.number()), reason)
    }

    fn slot(&mut self, slot: Slot) -> Node {
        self.classes.exactly(self.declared.representation(slot), slot.span, &self.declared.program)
    }

    fn require(&mut self, expr: &mut Expr, wanted: Node) {
        let found = Use { node: self.expr(expr), span: expr.span };
        self.report.accept(self.classes.unify(found, wanted, self.declared));
    }

    fn require_slots(&mut self, args: &mut [Expr], slots: &[Slot]) {
        for (arg, &slot) in args.iter_mut().zip(slots) {
            let wanted = self.slot(slot);
            self.require(arg, wanted);
        }
    }

    /// Requires all `args` to have one type among `kinds`, and returns it.
    fn alike(&mut self, args: &mut [Expr], kinds: Kinds, reason: Span) -> Node {
        let node = self.classes.among(kinds, reason);
        args.iter_mut().for_each(|arg| self.require(arg, node));
        node
    }

    /// Atoms go first, so that a conflict is blamed on the term that strays from a declaration.
    fn body(&mut self, body: &mut [Goal]) {
        let is_atom = |goal: &&mut Goal| matches!(goal, Goal::Atom(_));
        let (atoms, others): (Vec<_>, Vec<_>) = body.iter_mut().partition(is_atom);
        atoms.into_iter().chain(others).for_each(|goal| self.goal(goal));
    }

    fn goal(&mut self, goal: &mut Goal) {
        match goal {
            Goal::Atom(atom) => {
                self.require_slots(&mut atom.args, &self.declared.columns[atom.relation].clone());
            }
            Goal::Compare(comparison, sides) => {
                let kinds = if comparison.is_ordering() { Kinds::ORDERED } else { Kinds::ANY };
                let span = sides[0].span;
                self.alike(&mut sides[..], kinds, span);
            }
            Goal::Generate(None, exprs) => {
                let span = exprs[0].span;
                self.alike(exprs, Kinds::NUMERIC, span);
            }
            Goal::Generate(Some(functor), exprs) => {
                let signature = &self.declared.signatures[*functor];
                self.require_slots(
                    exprs,
                    &[&[signature.result], &signature.parameters[..]].concat(),
                );
            }
            Goal::Aggregate(aggregate) => self.aggregate(aggregate),
            Goal::Not(body) => self.body(body),
            Goal::Or(bodies) => bodies.iter_mut().for_each(|body| self.body(body)),
            Goal::Declare(_) => {}
        }
    }

    fn aggregate(&mut self, aggregate: &mut Aggregate) {
        let span = aggregate.span;
        self.body(&mut aggregate.body);
        let value = self.alike(aggregate.value.as_mut_slice(), Kinds::NUMERIC, span);
        let result = match aggregate.aggregator {
            Aggregator::Count => self.number(span),
            Aggregator::Sum | Aggregator::Min | Aggregator::Max => value,
            Aggregator::Mean => {
                let result = self.classes.among(Kinds::FLOAT, span);
                let float = Type::Float(self.declared.program.word.float());
                let guesses = [Guess::Like(result, value), Guess::Like(value, result)];
                self.guesses.extend(guesses.into_iter().chain([Guess::Type(value, float)]));
                result
            }
        };
        self.require(&mut aggregate.result, result);
    }

    fn expr(&mut self, expr: &mut Expr) -> Node {
        let (span, args) = (expr.span, &mut expr.args[..]);
        expr.node = match &expr.kind {
            ExprKind::Var(var) => {
                *self.variables.entry(*var).or_insert_with(|| self.classes.among(Kinds::ANY, span))
            }
            ExprKind::Const(constant) => self.exactly(constant.ty(), span),
            ExprKind::Number(number) => self.literal(number, span),
            ExprKind::Construct(constructor) => {
                let fields = self.declared.fields(*constructor).to_vec();
                self.require_slots(args, &fields);
                self.exactly(Type::Composite(constructor.composite), span)
            }
            ExprKind::Record(Constructor::NIL) => self.classes.among(Kinds::RECORD, span),
            ExprKind::Record(_) => {
                let fields = args.iter_mut().map(|it| Use { node: self.expr(it), span: it.span });
                let fields = fields.collect();
                self.classes.record(fields, span)
            }
            ExprKind::Cast(ty) => self.cast(&mut args[0], Slot { ty: Some(*ty), span }),
            ExprKind::Apply(operator) => self.apply(*operator, args, span),
            ExprKind::Convert(conversion) => {
                self.alike(args, Kinds::NUMERIC | Kinds::SYMBOL, span);
                let kinds = match conversion {
                    Conversion::Signed => Kinds::SIGNED,
                    Conversion::Unsigned => Kinds::UNSIGNED,
                    Conversion::Float => Kinds::FLOAT,
                    Conversion::Symbol => Kinds::SYMBOL,
                };
                self.classes.among(kinds, span)
            }
            ExprKind::Call(functor) => {
                let signature = &self.declared.signatures[*functor];
                let (parameters, result) = (signature.parameters.clone(), signature.result);
                self.require_slots(args, &parameters);
                self.slot(result)
            }
        };
        expr.node
    }

    fn literal(&mut self, number: &Number, span: Span) -> Node {
        let word = self.declared.program.word;
        match self.report.accept(constants::stated_type(number, word, span)).flatten() {
            Some(ty) => self.exactly(ty, span),
            None => {
                let node = self.classes.among(constants::kinds(number), span);
                if constants::needs_unsigned(number, word) {
                    self.guesses.push(Guess::Type(node, Type::Int(word.unsigned())));
                }
                node
            }
        }
    }

    /// A literal takes the type of its cast. Any other operand keeps its own.
    fn cast(&mut self, operand: &mut Expr, target: Slot) -> Node {
        let result = self.slot(target);
        if matches!(operand.kind, ExprKind::Number(_) | ExprKind::Const(_) | ExprKind::Record(_)) {
            self.require(operand, result);
            return result;
        }
        let node = self.expr(operand);
        let guess = match operand.kind {
            ExprKind::Convert(_) => Guess::Type,
            _ => Guess::Unconstrained,
        };
        self.guesses.extend(self.declared.representation(target).map(|ty| guess(node, ty)));
        result
    }

    fn apply(&mut self, operator: Operator, args: &mut [Expr], span: Span) -> Node {
        let kinds = match operator {
            Operator::Add => Kinds::NUMERIC | Kinds::SYMBOL,
            Operator::Subtract | Operator::Multiply | Operator::Divide | Operator::Power => {
                Kinds::NUMERIC
            }
            Operator::Negate => Kinds::SIGNED | Kinds::FLOAT,
            Operator::Min | Operator::Max => Kinds::ORDERED,
            Operator::Concat => Kinds::SYMBOL,
            Operator::Substring => {
                let number = self.number(span);
                args[1..].iter_mut().for_each(|arg| self.require(arg, number));
                return self.alike(&mut args[..1], Kinds::SYMBOL, span);
            }
            Operator::Length | Operator::Ordinal | Operator::Counter => {
                self.alike(
                    args,
                    if operator == Operator::Length { Kinds::SYMBOL } else { Kinds::ANY },
                    span,
                );
                return self.number(span);
            }
            Operator::Iteration => {
                return self.exactly(Type::Int(self.declared.program.word.unsigned()), span);
            }
            Operator::Matches | Operator::Contains => {
                self.alike(args, Kinds::SYMBOL, span);
                return self.exactly(Type::Bool, span);
            }
            _ => Kinds::INTEGER,
        };
        self.alike(args, kinds, span)
    }

    fn apply_guesses(&mut self) {
        for guess in std::mem::take(&mut self.guesses) {
            let (node, ty) = match guess {
                Guess::Type(node, ty) => (node, Some(ty)),
                Guess::Unconstrained(node, ty) => {
                    let kinds = self.classes.kinds(node);
                    (node, (kinds == Kinds::ANY || kinds == Kinds::RECORD).then_some(ty))
                }
                Guess::Like(node, other) => (node, self.classes.known(other)),
            };
            if let Some(ty) = ty {
                self.report.accept(self.classes.prefer(node, ty, self.declared));
            }
        }
    }

    fn annotate(
        &mut self,
        expr: &mut Expr,
        variables: &mut IdVec<VarId, Variable>,
    ) -> Result<(), Diagnostic> {
        expr.args.iter_mut().try_for_each(|arg| self.annotate(arg, variables))?;
        expr.ty = self.classes.decide(expr.node, self.declared)?;
        match (&expr.kind, expr.ty) {
            (ExprKind::Var(var), ty) => variables[*var].ty = ty,
            (ExprKind::Number(number), ty) => {
                expr.kind = ExprKind::Const(constants::value(number, ty).ok_or_else(|| {
                    let name = self.declared.types.describe(ty);
                    Diagnostic::error(format!("this number is out of range for `{name}`"))
                        .at(expr.span)
                })?);
            }
            (&ExprKind::Record(variant), Type::Composite(composite)) => {
                expr.kind = ExprKind::Construct(Constructor { composite, variant });
            }
            (ExprKind::Cast(_), ty) => return self.check_cast(expr.args[0].ty, ty, expr.span),
            _ => {}
        }
        Ok(())
    }

    fn check_cast(&self, from: Type, to: Type, span: Span) -> Result<(), Diagnostic> {
        let width = |ty| match ty {
            Type::Int(int) => Some(int.bits),
            Type::Float(float) => Some(if float == FloatType::F32 { 32 } else { 64 }),
            _ => None,
        };
        let is_ordinal = matches!(from, Type::Symbol | Type::Composite(_))
            && to == Type::Int(self.declared.program.word.number());
        if from == to || is_ordinal || (width(from).is_some() && width(from) == width(to)) {
            return Ok(());
        }
        let (from, to) = (self.declared.types.describe(from), self.declared.types.describe(to));
        Err(Diagnostic::error(format!("cannot cast `{from}` to `{to}`"))
            .label(span, "`as` keeps the bits of a value")
            .help("convert with `to_number`, `to_unsigned`, `to_float` or `to_string`"))
    }
}

//! Rules on their way from syntax to core: names are resolved, but types are still to be filled in.

use std::collections::{BTreeSet, HashMap};

use super::types::TypeId;
use super::unify::Node;
use crate::ids::{Id, IdVec};
use crate::ir::{
    self, Aggregator, Comparison, CompositeId, Constant, Constructor, FunctorId, Generator,
    Literal, Operator, RelationId, Term, Type, VarId,
};
use crate::source::Span;
use crate::syntax::ast::{Conversion, Number};

/// One rule, query or formula.
#[derive(Clone)]
pub(super) struct Draft {
    pub(super) head: Vec<Expr>,
    pub(super) body: Vec<Goal>,
    pub(super) variables: IdVec<VarId, Variable>,
    /// The variables that are known to be bound by the caller.
    pub(super) given: BTreeSet<VarId>,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    /// Where it first stands.
    pub(super) span: Span,
    /// Whether the user named it without a quantifier.
    pub(super) free: bool,
    /// Whether an aggregate that owns it ranges over it. One that only serves a test is not.
    pub(super) counted: bool,
    pub(super) ty: Type,
}

#[derive(Clone)]
pub(super) enum Goal {
    Atom(Atom),
    Compare(Comparison, Box<[Expr; 2]>),
    /// The result and then the arguments of a functor, or of `range`.
    Generate(Option<FunctorId>, Vec<Expr>),
    Aggregate(Box<Aggregate>),
    Not(Vec<Goal>),
    Or(Vec<Vec<Goal>>),
    /// Makes a quantified variable belong to this body.
    Declare(VarId),
}

#[derive(Clone)]
pub(super) struct Atom {
    pub(super) relation: RelationId,
    pub(super) args: Vec<Expr>,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct Aggregate {
    pub(super) result: Expr,
    pub(super) aggregator: Aggregator,
    pub(super) value: Option<Expr>,
    pub(super) body: Vec<Goal>,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct Expr {
    pub(super) kind: ExprKind,
    pub(super) args: Vec<Expr>,
    pub(super) span: Span,
    /// Set while types are inferred.
    pub(super) node: Node,
    /// Set once types are inferred.
    pub(super) ty: Type,
}

#[derive(Clone)]
pub(super) enum ExprKind {
    Var(VarId),
    Const(Constant),
    /// Becomes a constant once its type is known.
    Number(Box<Number>),
    Construct(Constructor),
    /// This variant of some record type; becomes a `Construct` once the type is known.
    Record(usize),
    Cast(TypeId),
    Apply(Operator),
    Convert(Conversion),
    Call(FunctorId),
}

impl Draft {
    pub(super) fn new(
        head: Vec<Expr>,
        body: Vec<Goal>,
        variables: IdVec<VarId, Variable>,
        span: Span,
    ) -> Self {
        Self { head, body, variables, given: BTreeSet::new(), span }
    }

    /// A copy with another body, and with only the variables that it then uses.
    pub(super) fn with_body(&self, mut body: Vec<Goal>) -> Self {
        let mut head = self.head.clone();
        let mut used: BTreeSet<_> = head.iter().flat_map(Expr::variables).collect();
        for goal in &body {
            used.extend(goal.variables());
            goal.walk(&mut |goal| {
                if let Goal::Declare(var) = goal {
                    used.insert(*var);
                }
            });
        }
        let mut variables = IdVec::default();
        let renaming: HashMap<_, _> = used
            .into_iter()
            .map(|var| (var, variables.push(self.variables[var].clone())))
            .collect();
        head.iter_mut().for_each(|arg| arg.rename(&renaming));
        body.iter_mut().for_each(|goal| goal.rename(&renaming));
        let given = self.given.iter().map(|var| renaming[var]).collect();
        Self { head, body, variables, given, span: self.span }
    }
}

impl Expr {
    pub(super) fn new(kind: ExprKind, args: Vec<Expr>, span: Span) -> Self {
        Self { kind, args, span, node: Node::new(0), ty: Type::Bool }
    }

    pub(super) fn var(var: VarId, span: Span) -> Self {
        Self::new(ExprKind::Var(var), Vec::new(), span)
    }

    pub(super) fn as_var(&self) -> Option<VarId> {
        if let ExprKind::Var(var) = self.kind { Some(var) } else { None }
    }

    /// The first expression in this one, outermost first, that passes `test`.
    pub(super) fn find(&self, test: &impl Fn(&Expr) -> bool) -> Option<&Expr> {
        if test(self) { Some(self) } else { self.args.iter().find_map(|arg| arg.find(test)) }
    }

    pub(super) fn variables(&self) -> BTreeSet<VarId> {
        self.term().variables()
    }

    pub(super) fn rename(&mut self, renaming: &HashMap<VarId, VarId>) {
        if let ExprKind::Var(var) = &mut self.kind {
            *var = renaming.get(var).copied().unwrap_or(*var);
        }
        self.args.iter_mut().for_each(|arg| arg.rename(renaming));
    }

    /// The core term. Before types are known, only its variables and its shape are right.
    pub(super) fn term(&self) -> Term {
        let mut args = terms(&self.args);
        let operator = match &self.kind {
            ExprKind::Var(var) => return Term::Var(*var),
            ExprKind::Const(constant) => return Term::Const(constant.clone()),
            ExprKind::Number(_) => return Term::Const(Constant::Bool(false)),
            ExprKind::Construct(constructor) => return Term::Construct(*constructor, args),
            &ExprKind::Record(variant) => {
                return Term::Construct(
                    Constructor { composite: CompositeId::new(0), variant },
                    args,
                );
            }
            ExprKind::Call(functor) => return Term::Call(*functor, args),
            ExprKind::Cast(_) => match self.args[0].ty {
                from if from == self.ty => return args.remove(0),
                Type::Int(_) | Type::Float(_) => Operator::Reinterpret,
                _ => Operator::Ordinal,
            },
            ExprKind::Apply(Operator::Add) if self.ty == Type::Symbol => Operator::Concat,
            ExprKind::Apply(operator) => *operator,
            ExprKind::Convert(_) => Operator::Convert,
        };
        Term::Apply { operator, ty: self.ty, args }
    }
}

pub(super) fn terms(exprs: &[Expr]) -> Vec<Term> {
    exprs.iter().map(Expr::term).collect()
}

/// The core literals. A disjunction becomes a test: "not every alternative fails".
pub(super) fn literals(body: &[Goal]) -> Vec<Literal> {
    body.iter().filter_map(Goal::literal).collect()
}

impl Goal {
    pub(super) fn compare(comparison: Comparison, left: Expr, right: Expr) -> Self {
        Self::Compare(comparison, Box::new([left, right]))
    }

    /// The terms that stand in the goal's own body, and not in a nested one.
    pub(super) fn exprs(&self) -> &[Expr] {
        match self {
            Self::Atom(Atom { args, .. }) | Self::Generate(_, args) => args,
            Self::Compare(_, sides) => &sides[..],
            Self::Aggregate(aggregate) => std::slice::from_ref(&aggregate.result),
            Self::Not(_) | Self::Or(_) | Self::Declare(_) => &[],
        }
    }

    pub(super) fn bodies(&self) -> &[Vec<Goal>] {
        match self {
            Self::Aggregate(aggregate) => std::slice::from_ref(&aggregate.body),
            Self::Not(body) => std::slice::from_ref(body),
            Self::Or(alternatives) => alternatives,
            _ => &[],
        }
    }

    /// Calls `visit` on this goal and on every goal nested in it.
    pub(super) fn walk(&self, visit: &mut impl FnMut(&Goal)) {
        visit(self);
        self.bodies().iter().flatten().for_each(|goal| goal.walk(visit));
    }

    /// Calls `visit` on every whole term of this goal and of those nested in it.
    pub(super) fn edit_exprs(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::Atom(Atom { args, .. }) | Self::Generate(_, args) => {
                args.iter_mut().for_each(visit)
            }
            Self::Compare(_, sides) => sides.iter_mut().for_each(visit),
            Self::Aggregate(aggregate) => {
                aggregate.body.iter_mut().for_each(|goal| goal.edit_exprs(visit));
                aggregate.value.iter_mut().chain([&mut aggregate.result]).for_each(visit);
            }
            Self::Not(body) => body.iter_mut().for_each(|goal| goal.edit_exprs(visit)),
            Self::Or(bodies) => bodies.iter_mut().flatten().for_each(|goal| goal.edit_exprs(visit)),
            Self::Declare(_) => {}
        }
    }

    pub(super) fn rename(&mut self, renaming: &HashMap<VarId, VarId>) {
        match self {
            Self::Declare(var) => *var = renaming.get(var).copied().unwrap_or(*var),
            Self::Aggregate(aggregate) => {
                aggregate.result.rename(renaming);
                aggregate.rename_inside(renaming);
            }
            Self::Not(body) => body.iter_mut().for_each(|goal| goal.rename(renaming)),
            Self::Or(bodies) => bodies.iter_mut().flatten().for_each(|goal| goal.rename(renaming)),
            _ => self.edit_exprs(&mut |expr| expr.rename(renaming)),
        }
    }

    /// Every variable used in the goal, at any depth.
    pub(super) fn variables(&self) -> BTreeSet<VarId> {
        self.literal().map(|literal| literal.variables()).unwrap_or_default()
    }

    pub(super) fn literal(&self) -> Option<Literal> {
        let result = |expr: &Expr| expr.as_var().expect("a result is a variable");
        Some(match self {
            Self::Atom(atom) => {
                Literal::Atom(ir::Atom { relation: atom.relation, args: terms(&atom.args) })
            }
            Self::Compare(comparison, sides) => {
                Literal::Compare(*comparison, sides[0].term(), sides[1].term())
            }
            Self::Generate(functor, exprs) => {
                let args = terms(&exprs[1..]);
                let generator = match functor {
                    Some(functor) => Generator::Call(*functor, args),
                    None => Generator::Range(args),
                };
                Literal::Generate(result(&exprs[0]), generator)
            }
            Self::Aggregate(aggregate) => Literal::Aggregate(ir::Aggregate {
                result: result(&aggregate.result),
                aggregator: aggregate.aggregator,
                value: aggregate.value.as_ref().map(Expr::term),
                body: literals(&aggregate.body),
            }),
            Self::Not(body) => Literal::Not(literals(body)),
            Self::Or(bodies) => {
                Literal::Not(bodies.iter().map(|body| Literal::Not(literals(body))).collect())
            }
            Self::Declare(_) => return None,
        })
    }
}

impl Aggregate {
    /// Whether its result is one of its values, so that it can have witnesses.
    pub(super) fn selects(&self) -> bool {
        matches!(self.aggregator, Aggregator::Min | Aggregator::Max)
    }

    /// The variables used in its value and its body.
    pub(super) fn inner_variables(&self) -> BTreeSet<VarId> {
        let in_value = self.value.iter().flat_map(Expr::variables);
        self.body.iter().flat_map(Goal::variables).chain(in_value).collect()
    }

    pub(super) fn rename_inside(&mut self, renaming: &HashMap<VarId, VarId>) {
        self.value.iter_mut().for_each(|value| value.rename(renaming));
        self.body.iter_mut().for_each(|goal| goal.rename(renaming));
    }
}

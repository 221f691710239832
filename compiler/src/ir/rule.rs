//! Rules and the literals in their bodies.

use std::collections::BTreeSet;

use super::{Aggregator, Comparison, FunctorId, Operator, RelationId, Term, Type, VarId};
use crate::ids::IdVec;
use crate::source::Span;

/// `head :- body`; a fact has an empty body.
///
/// The body is in the order in which it was written. That order does not change what the rule
/// derives, but it *guards* calls: a user's function that is not [total](super::Functor::total) is
/// called only on values that satisfy the literals before it, in its own body and in the bodies
/// around it. A literal that cannot run until the call has returned is no guard. A call in the
/// head, or in the value of an aggregate, comes after the whole body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// What is derived.
    pub head: Atom,
    /// What must all hold.
    pub body: Vec<Literal>,
    /// The variables, those of nested bodies too. Some may be unused.
    pub variables: IdVec<VarId, Variable>,
    /// The source rule that this one stems from.
    pub span: Span,
}

/// `dominated <= dominating :- body`: a tuple is dropped while a different one dominates it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subsumption {
    /// The tuple that is dropped.
    pub dominated: Atom,
    /// The tuple, of the same relation, that makes it redundant.
    pub dominating: Atom,
    /// What must also hold.
    pub body: Vec<Literal>,
    /// The variables.
    pub variables: IdVec<VarId, Variable>,
    /// The source rule.
    pub span: Span,
}

/// A variable of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// The user's name for it, or `_`. Names may repeat within a rule.
    pub name: String,
    /// Its type.
    pub ty: Type,
}

/// A relation applied to terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    /// The relation.
    pub relation: RelationId,
    /// One term for each column.
    pub args: Vec<Term>,
}

/// One condition in a body.
///
/// [`Literal::Not`] and [`Literal::Aggregate`] nest a body. A variable belongs to the outermost
/// body in which it stands outside any nested body; the head counts as part of the rule's body.
/// Two nested bodies side by side share only the variables of the bodies around them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    /// The tuple is in the relation.
    Atom(Atom),
    /// No values of the nested body's own variables satisfy it. `Not([])` is `false`.
    Not(Vec<Literal>),
    /// The comparison holds. A `bool` term used as a condition is compared with `true`.
    Compare(Comparison, Term, Term),
    /// The variable is one of the generator's values.
    Generate(VarId, Generator),
    /// A variable equals a summary of a nested body's solutions.
    Aggregate(Aggregate),
}

/// A function with any number of results.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Generator {
    /// `range(from, to)` or `range(from, to, step)`.
    Range(Vec<Term>),
    /// A user's Rust function that returns many values.
    Call(FunctorId, Vec<Term>),
}

/// `result = aggregator value : { body }`, over each distinct binding of the body's own variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Aggregate {
    /// Bound or tested by the aggregate. It belongs to the body around, and is not used inside.
    pub result: VarId,
    /// How the values combine.
    pub aggregator: Aggregator,
    /// What is combined; part of the nested body. `None` for a count.
    pub value: Option<Term>,
    /// The nested body.
    pub body: Vec<Literal>,
}

impl Generator {
    /// The arguments.
    pub fn args(&self) -> &[Term] {
        let (Self::Range(args) | Self::Call(_, args)) = self;
        args
    }
}

impl Literal {
    /// The body nested in this literal; empty if there is none.
    pub fn nested(&self) -> &[Literal] {
        match self {
            Self::Not(body) | Self::Aggregate(Aggregate { body, .. }) => body,
            Self::Atom(_) | Self::Compare(..) | Self::Generate(..) => &[],
        }
    }

    /// Calls `visit` on this literal and on every literal nested in it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Literal)) {
        visit(self);
        self.nested().iter().for_each(|literal| literal.walk(visit));
    }

    /// Every atom in the literal, at any depth.
    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        self.walk(&mut |literal| {
            if let Self::Atom(atom) = literal {
                atoms.push(atom);
            }
        });
        atoms
    }

    /// The literal's own terms, without those of nested literals.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Atom(atom) => atom.args.iter().collect(),
            Self::Not(_) => Vec::new(),
            Self::Compare(_, left, right) => vec![left, right],
            Self::Generate(_, generator) => generator.args().iter().collect(),
            Self::Aggregate(aggregate) => aggregate.value.iter().collect(),
        }
    }

    /// The variable that a generator or an aggregate binds.
    pub fn result(&self) -> Option<VarId> {
        match self {
            Self::Generate(result, _) | Self::Aggregate(Aggregate { result, .. }) => Some(*result),
            Self::Atom(_) | Self::Not(_) | Self::Compare(..) => None,
        }
    }

    /// Every variable in the literal, at any depth.
    pub fn variables(&self) -> BTreeSet<VarId> {
        let mut variables = BTreeSet::new();
        self.walk(&mut |literal| {
            variables.extend(literal.result());
            literal.terms().into_iter().for_each(|term| term.add_variables(&mut variables));
        });
        variables
    }

    /// Replaces variables at any depth. A [result](Self::result) can only become another variable.
    pub fn substitute(&mut self, replace: &mut impl FnMut(VarId) -> Option<Term>) {
        let (result, terms, body): (_, Vec<&mut Term>, &mut [Literal]) = match self {
            Self::Atom(atom) => (None, atom.args.iter_mut().collect(), &mut []),
            Self::Not(body) => (None, Vec::new(), body),
            Self::Compare(_, left, right) => (None, vec![left, right], &mut []),
            Self::Generate(result, Generator::Range(args) | Generator::Call(_, args)) => {
                (Some(result), args.iter_mut().collect(), &mut [])
            }
            Self::Aggregate(Aggregate { result, value, body, .. }) => {
                (Some(result), value.iter_mut().collect(), body)
            }
        };
        if let Some(result) = result
            && let Some(term) = replace(*result)
        {
            *result = term.as_var().expect("a result is only replaced by a variable");
        }
        terms.into_iter().for_each(|term| term.substitute(replace));
        body.iter_mut().for_each(|literal| literal.substitute(replace));
    }
}

impl Atom {
    /// Every variable in the atom.
    pub fn variables(&self) -> BTreeSet<VarId> {
        let mut variables = BTreeSet::new();
        self.args.iter().for_each(|arg| arg.add_variables(&mut variables));
        variables
    }
}

impl From<Atom> for Literal {
    fn from(atom: Atom) -> Self {
        Self::Atom(atom)
    }
}

impl Rule {
    /// Whether it states one tuple outright.
    pub fn is_fact(&self) -> bool {
        self.body.is_empty() && self.head.variables().is_empty()
    }

    /// Whether `operator` stands anywhere in the rule.
    pub fn applies(&self, operator: Operator) -> bool {
        let mut terms = Vec::from_iter(&self.head.args);
        self.body.iter().for_each(|literal| literal.walk(&mut |it| terms.extend(it.terms())));
        terms.into_iter().any(|term| term.applies(operator))
    }

    /// Whether the same join would derive other tuples if it ran again.
    pub fn is_unrepeatable(&self) -> bool {
        self.applies(Operator::Counter) || self.applies(Operator::Iteration)
    }

    /// Calls `visit` on every term of the rule, at any depth.
    pub fn walk_terms<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        self.head.args.iter().for_each(|term| term.walk(visit));
        for literal in &self.body {
            literal.walk(&mut |inner| inner.terms().into_iter().for_each(|term| term.walk(visit)));
        }
    }
}

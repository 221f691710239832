//! Rules in the flat form that the search works on: atoms over variables and constants,
//! comparisons, and negated bodies.
//!
//! What does not fit, such as arithmetic, becomes a predicate of which little is known. Every real
//! database is thus a model of the theory, but not every model is a real database.

mod bodies;
mod opaque;
mod schedule;
mod translate;

use std::collections::BTreeSet;

use crate::ids::{IdVec, define_id};
use crate::ir::{Comparison, Constructor, RelationId, Type};
use crate::logic::Value;
use crate::source::Span;
pub(super) use translate::Translator;

define_id! {
    /// Names a [`Predicate`].
    PredicateId
}

define_id! {
    /// Names a [`Body`].
    BodyId
}

/// A constant of the theory, or a value that the search has introduced. The constants come first.
pub(super) type Node = usize;

/// The rules that some questions depend on.
#[derive(Default)]
pub(super) struct Theory {
    pub(super) constants: Vec<(Type, Value)>,
    pub(super) predicates: IdVec<PredicateId, Predicate>,
    pub(super) bodies: IdVec<BodyId, Body>,
    /// The constructs whose meaning was left out.
    pub(super) omissions: BTreeSet<&'static str>,
}

/// A set of tuples.
pub(super) struct Predicate {
    pub(super) kind: Kind,
    /// Bodies that have no solution, whatever the predicate holds.
    pub(super) axioms: Vec<BodyId>,
}

/// What decides the tuples of a predicate.
pub(super) enum Kind {
    /// Nothing does: they are the facts that the relation is given.
    Given(RelationId),
    /// Something that the theory does not know.
    Unknown,
    /// The first columns are the arguments of a function, and the others are its results.
    Function {
        /// Holds of any arguments: it says that they have results.
        totality: BodyId,
        /// Set if the function builds a composite value.
        constructor: Option<Constructor>,
    },
    /// They are the least fixpoint of rules.
    Derived {
        /// Those that are not recursive come first.
        definitions: Vec<Definition>,
        /// Shared by predicates that depend on one another, and greater than that of those below.
        stratum: usize,
    },
}

/// A rule.
pub(super) struct Definition {
    pub(super) head: Vec<Arg>,
    pub(super) body: BodyId,
    pub(super) is_recursive: bool,
    /// `None` for a rule that the program only implies.
    pub(super) span: Option<Span>,
}

/// A conjunction. Its first variables are parameters, and the others are existential.
pub(super) struct Body {
    pub(super) parameters: usize,
    pub(super) variables: Vec<Type>,
    /// In an order in which they can run.
    pub(super) conditions: Vec<Condition>,
    /// Whether there is such an order, and it binds all variables.
    pub(super) can_run: bool,
    /// The predicates in it, at any depth.
    pub(super) reads: BTreeSet<PredicateId>,
}

/// One part of a [`Body`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Condition {
    Atom(PredicateId, Vec<Arg>),
    /// Only an equality has an [`Arg::New`], and only on its left.
    Compare(Comparison, Arg, Arg),
    /// The body has no solution for these parameters.
    Not(BodyId, Vec<Arg>),
}

/// A term without parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Arg {
    Constant(Node),
    Variable(usize),
    /// A variable where it gets its value.
    New(usize),
}

impl Arg {
    /// The node that this stands for, given those of the variables.
    pub(super) fn node(self, variables: &[Node]) -> Node {
        match self {
            Self::Constant(node) => node,
            Self::Variable(slot) | Self::New(slot) => variables[slot],
        }
    }
}

/// What `args` stand for, given the nodes of the `variables`.
pub(super) fn nodes(args: &[Arg], variables: &[Node]) -> Vec<Node> {
    args.iter().map(|arg| arg.node(variables)).collect()
}

impl Predicate {
    pub(super) fn definitions(&self) -> &[Definition] {
        if let Kind::Derived { definitions, .. } = &self.kind { definitions } else { &[] }
    }

    pub(super) fn stratum(&self) -> Option<usize> {
        if let Kind::Derived { stratum, .. } = self.kind { Some(stratum) } else { None }
    }

    pub(super) fn is_recursive(&self) -> bool {
        self.definitions().last().is_some_and(|definition| definition.is_recursive)
    }
}

impl Theory {
    /// The predicates that `bodies` read, directly or not.
    pub(super) fn cone(&self, bodies: impl IntoIterator<Item = BodyId>) -> BTreeSet<PredicateId> {
        let (mut pending, mut reached) = (Vec::from_iter(bodies), BTreeSet::new());
        while let Some(body) = pending.pop() {
            for &read in &self.bodies[body].reads {
                if reached.insert(read) {
                    pending.extend(self.predicates[read].definitions().iter().map(|it| it.body));
                }
            }
        }
        reached
    }
}

//! What rules alone cannot say: incomplete knowledge, and the uses of ground rules.
//!
//! Ground rules are the tuples of a relation `(head, body)` of *formulas*, which are values of a
//! composite type that the compiler makes up.

use super::{Constructor, RelationId};
use crate::source::Span;

/// Why a tuple of a relation may be neither true nor false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uncertainty {
    /// The relation depends on a negation in a cycle.
    WellFounded,
    /// It depends on a disjunctive head. Read as plain rules, its rules take every alternative.
    Indefinite,
}

/// How a relation `(is_certain, formula)` that has no rules gets its tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Solving {
    /// What decides.
    pub solver: Solver,
    /// The ground rules that it decides on.
    pub rules: RelationId,
}

/// What is made of ground rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// The atoms that are true or unknown in their well-founded model.
    WellFounded,
    /// Denied atoms of which every case has one, if there is no case without.
    Conflict,
    /// The goals that hold in every case, or in some.
    Cases,
}

/// What the results of a query are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Its answers.
    Rows,
    /// Its answers, each with one more column that is false where it may be only unknown.
    ThreeValued,
    /// Ground rules to reason on by cases. Their goals are of this variant, whose fields are the
    /// parameters and then the results that the user declared.
    Cases(Constructor),
    /// Ground rules that explain the fact which its parameters make, in the relation of its name.
    Proof,
}

/// How the formulas of explanations read.
#[derive(Clone, Debug, Default)]
pub struct Wording {
    /// One for each variant that is an atom.
    pub phrases: Vec<Phrase>,
    /// Where facts can come from.
    pub origins: Vec<Origin>,
}

/// How one kind of atom reads.
#[derive(Clone, Debug)]
pub enum Phrase {
    /// Its field is a position in [`Wording::origins`].
    Origin,
    /// A fact. Its fields go between these pieces of text.
    Fact(Vec<String>),
    /// Any other literal, with text as for a fact.
    Condition(Vec<String>),
}

/// Where facts can come from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// What stands there.
    pub kind: OriginKind,
    /// Where it stands.
    pub span: Span,
}

/// What an [`Origin`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OriginKind {
    /// An `.input`.
    Input,
    /// A fact in the program.
    Stated,
    /// A rule.
    Rule,
    /// An `eqrel`.
    Equivalence,
    /// Rules whose instances may not be found again.
    Untraceable,
}

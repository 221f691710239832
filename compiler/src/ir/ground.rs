//! What rules alone cannot say: incomplete knowledge, and the uses of ground rules.
//!
//! Outside a [`Cycle`], ground rules are the tuples of a relation `(head, body)` of *formulas*, which
//! are values of a composite type that the compiler makes up.

use super::{Constructor, Program, RelationId, Solver};
use crate::ids::define_id;
use crate::source::Span;

/// Why a tuple of a relation may be neither true nor false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uncertainty {
    /// The relation depends on a negation in a cycle.
    WellFounded,
    /// It depends on a disjunctive head. Read as plain rules, its rules take every alternative.
    Indefinite,
}

define_id! {
    /// Names a [`Cycle`].
    CycleId
}

/// How a relation that has no rules gets its tuples. Its first column tells whether one is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solving {
    /// The others are the arguments of an atom that is true or unknown in a well-founded model.
    WellFounded(CycleId),
    /// The other is an atom of ground rules with disjunctive heads.
    Cases {
        /// Which atoms.
        solver: Solver,
        /// The relation of the rules.
        rules: RelationId,
    },
}

/// Rules with a negation in their cycle, over predicates that are numbered from zero.
#[derive(Clone, Debug)]
pub struct Cycle {
    /// The relations that the first predicates are solved into, in ascending order.
    pub verdicts: Vec<RelationId>,
    /// The rules.
    pub schemas: Vec<Schema>,
}

/// A rule, with only those literals that joins cannot decide.
#[derive(Clone, Debug)]
pub struct Schema {
    /// The relation that has a tuple for each instance.
    pub instances: RelationId,
    /// The head, and then the body.
    pub atoms: Vec<Pattern>,
}

/// An atom of a [`Schema`].
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Its predicate.
    pub predicate: usize,
    /// Whether it stands negated.
    pub is_negated: bool,
    /// The column of an instance that holds each argument.
    pub columns: Vec<usize>,
}

impl Program {
    /// The relations that a solver reads, and those that it fills together.
    pub fn solved_from(&self, solving: Solving) -> Vec<RelationId> {
        match solving {
            Solving::Cases { rules, .. } => vec![rules],
            Solving::WellFounded(cycle) => {
                let Cycle { verdicts, schemas } = &self.cycles[cycle];

                verdicts.iter().copied().chain(schemas.iter().map(|it| it.instances)).collect()
            }
        }
    }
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

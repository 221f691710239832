//! Core rules: the plain, typed program that the checker produces and every later stage reads.
//!
//! Components, subtypes, disjunction, multiple heads, quantifiers, `_` and aggregate witnesses
//! are gone by this point.

mod atom_order;
mod binding;
mod calls;
mod dependencies;
mod directive;
mod ground;
mod program;
mod rule;
mod statement;
mod strata;
mod term;
mod types;

pub use atom_order::{AtomOrder, Occurrence};
pub use backfix_plan::{Aggregator, Comparison, Operator, Solver};
pub use binding::{bound_variables, outer_variables};
pub use dependencies::reachable;
pub use directive::{Channel, FileFormat, Output, Transfer};
pub use ground::{
    Cycle, CycleId, Origin, OriginKind, Pattern, Phrase, Reading, Schema, Solving, Uncertainty,
    Wording,
};
pub use program::{
    Arity, Column, Functor, FunctorId, Program, Query, QueryId, Relation, RelationId, RustCode,
    Specialized, SpecializedQuery,
};
pub use rule::{Aggregate, Atom, Generator, Literal, Rule, Subsumption, Variable};
pub use statement::{Change, Claim, Constraint, Direction, Update};
pub use strata::{Stratum, strata};
pub use term::{Constant, Term, VarId};
pub use types::{
    Composite, CompositeId, CompositeKind, Constructor, FloatType, ForeignId, ForeignType, IntType,
    Type, Variant, Word,
};

//! Plans, and the join planner, as Backfix's compiler and runtime share them.
//!
//! This crate is no part of Backfix's API, and changes in any release.
//!
//! ```text
//! core rules --compiler--> Schedule: strata, and Rules whose goals are in no order yet
//!                             |  search(join, statistics) -> Orders, which are lists of Steps
//!                             +-- at compile time, from guessed statistics: emitted as Rust
//!                             +-- at run time, from true statistics: interpreted
//! ```
//!
//! A [`Schedule`] goes into generated code as [bytes](Schedule::to_bytes).

mod bit_set;
mod codec;
mod effects;
mod expression;
mod hop;
pub mod ids;
mod index;
mod lookahead;
mod operator;
mod order;
mod print;
mod rename;
mod rule;
mod schedule;
mod search;
mod sorting;
mod statistics;
mod step;

/// Where this crate's source is, for the command line's build script to embed.
pub const SOURCE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");

pub use bit_set::BitSet;
pub use expression::{Domain, Expression, Form, Id, Operand, Scalar, Type, VarId, Vars};
pub use hop::{Hop, HopLookup, HopTest, HopValue, Traversal};
pub use index::{Columns, Index, Read, Shape, Source, Version};
pub use lookahead::{KeyPart, Lookahead};
pub use operator::{Aggregator, Comparison, Operator};
pub use order::{Estimate, Planned, Problem};
pub use print::{Line, Names, SAMPLE_FORMAT, SAMPLE_TITLE, lines, signature};
pub use rule::{Aggregate, Atom, Condition, Driver, Goal, Positions, Rule};
pub use schedule::{
    Accumulation, Compiled, Derivation, Dominance, Equivalence, Join, Maintenance, Method,
    Objective, Role, Schedule, Semantics, Solver, Stratum,
};
pub use search::search;
pub use sorting::{Criterion, Measure, Selection, Sorting, SortingRef};
pub use statistics::{Distribution, Statistics};
pub use step::{
    Bound, Decision, Fold, Group, Loop, Members, Order, Pattern, ReadId, Refinement, Remembered,
    Scratch, SetId, Slot, Step, Target,
};

//! Runs a compiled program.
//!
//! Generated code is a [`Plan`] in a `static`, with a function for each join order that was
//! compiled. Everything that is the same for every program is here: rounds, threads, planning from
//! the data, the interpreter of orders that were not compiled, and limits.

mod accumulation;
mod adaptive;
mod aggregates;
mod changes;
mod choice;
mod creation;
mod dispatch;
mod equivalence;
mod evaluation;
mod interpret;
mod join;
mod layout;
mod leaders;
mod maintenance;
mod meter;
mod monitor;
mod pace;
mod plan;
mod propagation;
mod rounds;
mod scratch;
mod search;
mod sink;
mod solve;
mod sort_keys;
mod store;
mod subsumption;
mod traversal;

pub(crate) use crate::stress::stress;
pub(crate) use accumulation::Accumulators;
pub(crate) use adaptive::Histories;
pub(crate) use backfix_plan::{Maintenance, Stratum};
pub use backfix_plan::{Role, Schedule};
pub(crate) use changes::Difference;
pub(crate) use creation::Creation;
pub(crate) use evaluation::{Evaluation, Workspace};
pub use interpret::{Arguments, Datum};
pub use join::Join;
pub(crate) use monitor::Monitor;
pub(crate) use pace::Pace;
pub use plan::{
    Change, Constraint, Direction, Functor, JoinFunction, Output, Plan, Procedure, QueryPlan,
    Reading, RelationPlan, Results, Site, Update,
};
pub use scratch::Scratch;
pub(crate) use search::sort_like;
pub(crate) use store::Borrowed;

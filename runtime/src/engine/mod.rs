//! Runs a compiled program.
//!
//! Generated code is a [`Plan`] in a `static`, and one function for each join. Everything that is
//! the same for every program is here: rounds, threads, choosing among join orders, and limits.

mod changes;
mod choice;
mod components;
mod dispatch;
mod equivalence;
mod evaluation;
mod extremum;
mod flow;
mod join;
mod liveness;
mod monitor;
mod order;
mod plan;
mod rounds;
mod scratch;
mod sink;
mod solve;
mod store;
mod stress;
mod upkeep;

pub(crate) use changes::Difference;
pub(crate) use evaluation::{Creation, Evaluation};
pub use join::Join;
pub(crate) use liveness::Liveness;
pub(crate) use monitor::Monitor;
pub use plan::{
    Atom, Change, Constraint, Derivation, Direction, Discipline, Extremum, JoinPlan, Method, Order,
    Output, Plan, Procedure, QueryPlan, Read, Reading, RelationPlan, Results, Role, Site, Source,
    Stratum, Update, Upkeep, Visit,
};
pub use scratch::Scratch;
pub(crate) use stress::STRESS;

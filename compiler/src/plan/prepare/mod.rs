//! Rewritings of core rules that leave the planner fewer cases, or better ones.

mod flatten;
mod retractions;
mod separate_inputs;
mod upkeep;

pub(super) use flatten::{flatten, is_operand};
pub use retractions::Extremum;
pub(super) use retractions::{extremum, retractions};
pub(super) use separate_inputs::{separate_facts, separate_inputs};
pub(super) use upkeep::{Upkeep, transient, upkeep};

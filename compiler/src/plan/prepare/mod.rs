//! Rewritings of core rules that leave the planner fewer cases, or better ones.

mod dominance;
mod equivalences;
mod flatten;
mod retractions;
mod separate_inputs;
mod upkeep;

pub(super) use dominance::dominance;
pub(super) use equivalences::{Equivalences, use_leaders};
pub(super) use flatten::{flatten, is_operand};
pub(super) use retractions::retractions;
pub(super) use separate_inputs::{separate_facts, separate_inputs};
pub(super) use upkeep::{Accumulation, Upkeep, transient, upkeep};

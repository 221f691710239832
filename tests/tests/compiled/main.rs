//! Compiled random programs against the reference evaluator.
//!
//! `BACKFIX_SEEDS=from..to` runs other batches than the usual ones.

mod aggregates;
mod batch;
mod equivalences;
mod evaluation;
mod explanations;
mod incomplete;
mod large;
mod order_dependent;
mod rows;
mod searches;
mod subsumption;
mod threads;
mod transactions;

//! Compiled random programs against the reference evaluator.
//!
//! `SEEDS=from..to` runs other batches than the usual ones.

mod batch;
mod evaluation;
mod rows;
mod transactions;

//! Decides claims about all data, by the Constructive Query Containment method of Farré, Teniente
//! and Urpí.
//!
//! The rules become a `theory`, in which `search` tries to build a counterexample. If it cannot,
//! and no bound was to blame, that is a proof; `induction` helps where recursion keeps it from
//! ending. What it builds counts only once the `judge` has run the rules on it.

mod budget;
mod claims;
mod decide;
mod domain;
mod fact_files;
mod induction;
mod judge;
mod redundancy;
mod sample;
mod search;
mod setting;
mod theory;
mod verdict;

pub use claims::{Rejection, check_claims, last_claim};
pub use redundancy::redundancies;
pub use verdict::{Counterexample, ProveOptions, Undecided, Verdict};

//! Constrained query answering: what the constraints say of valid data spares a query work.
//!
//! [`theory`] states the constraints and the definitions as denials. [`refute`] finds out whether
//! some goals contradict those. [`prune`] asks it that of each branch of a query, and of each goal
//! that might be redundant; [`warnings`] asks it of each rule.

mod possible;
mod prune;
mod refute;
mod removal;
mod theory;
mod warnings;

pub use possible::possible_rules;
pub use prune::prune;
pub use removal::{Removal, Removed};
pub use warnings::impossible_rules;

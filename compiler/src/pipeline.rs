//! The stages after checking, in order. Every front door goes through here.

use crate::diagnostic::Diagnostic;
use crate::ir::{Program, Specialized};
use crate::plan::{self, Plan};

/// What a program is compiled into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// A struct whose queries are asked after its outputs have been computed, and so can read them.
    Library,
    /// A program that computes either its outputs or one query.
    Executable,
}

/// Rewrites the queries of a checked `program`.
pub fn specialize(program: Program, _product: Product) -> Result<Specialized, Vec<Diagnostic>> {
    Ok(Specialized { program, queries: Default::default() })
}

/// Plans a checked `program`.
pub fn plan(program: Program, product: Product) -> Result<Plan, Vec<Diagnostic>> {
    specialize(program, product).map(plan::plan)
}

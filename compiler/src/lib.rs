//! The Backfix compiler: Datalog rules in, specialized Rust out.
//!
//! A build script calls [`build()`], or [`Build`] for more choices. The code that they write needs
//! the `backfix` crate, in the same version as this one.
//!
//! [`Program`] reasons about rules without any data: it [proves](Program::prove) claims,
//! [describes](Program::describe) a query, or compiles one to [SQL](Program::sql).

mod api;
mod partition;

/// The stages, for the macro, the command and the tests. They are no part of the API, and change
/// in any release.
#[doc(hidden)]
#[allow(
    rustdoc::broken_intra_doc_links,
    rustdoc::private_intra_doc_links,
    reason = "these are read with `--document-private-items`"
)]
#[path = ""]
pub mod __private {
    pub use backfix_plan::ids;

    pub mod check;
    pub mod constrain;
    pub mod describe;
    pub mod diagnostic;
    pub mod emit;
    pub mod ground;
    pub mod ir;
    pub mod logic;
    pub mod pipeline;
    pub mod plan;
    pub mod print;
    pub mod prove;
    pub mod reference;
    pub mod source;
    pub mod specialize;
    pub mod sql;
    pub mod syntax;
}

use __private::{
    check, constrain, describe, diagnostic, emit, ground, ids, ir, logic, pipeline, plan, print,
    prove, reference, source, specialize, sql, syntax,
};

pub use api::{Build, Error, Program, build};
#[doc(inline)]
pub use prove::{Counterexample, ProveOptions, Undecided, Verdict};
#[doc(inline)]
pub use sql::Dialect;
#[doc(inline)]
pub use syntax::LoadOptions;

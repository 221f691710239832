//! The Backfix compiler: Datalog rules in, specialized Rust out.

mod api;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod constrain;
#[doc(hidden)]
pub mod describe;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod emit;
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub mod ir;
#[doc(hidden)]
pub mod logic;
#[doc(hidden)]
pub mod pipeline;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod print;
#[doc(hidden)]
pub mod prove;
#[doc(hidden)]
pub mod reference;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod specialize;
#[doc(hidden)]
pub mod sql;
#[doc(hidden)]
pub mod syntax;

pub use api::{Build, Error, Program, build};
#[doc(inline)]
pub use prove::{Counterexample, ProveOptions, Undecided, Verdict};
#[doc(inline)]
pub use sql::Dialect;

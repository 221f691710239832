//! Datalog, compiled ahead of time to specialized Rust.

#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod ops;
#[doc(hidden)]
pub mod storage;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod values;

//! What the end-to-end tests and the benchmark share.

pub mod cli;
pub mod random;
pub mod sql_benchmark;
pub mod workspace;

/// The Rust examples in these pages run as doctests.
#[cfg(doctest)]
mod pages {
    #[doc = include_str!("../../README.md")]
    struct Readme;

    #[doc = include_str!("../../docs/rust.md")]
    struct Rust;

    #[doc = include_str!("../../docs/transactions.md")]
    struct Transactions;
}

//! The `datalog!` macro. Use it through the `backfix` crate.

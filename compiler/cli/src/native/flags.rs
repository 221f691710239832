//! How the runtime and the programs are optimized. Both lists are part of the cache's keys.

/// The settings of cargo's release profile for the runtime. They override the user's own.
pub const RUNTIME: &[&str] = &[
    "opt-level=3",
    "panic='abort'",
    "debug=false",
    "debug-assertions=false",
    "overflow-checks=false",
    "incremental=false",
    "lto=false",
];

/// The flags of rustc for a program.
pub const PROGRAM: &[&str] = &["-Copt-level=2", "-Cpanic=abort", "-Cstrip=symbols"];

//! How the runtime and the programs are optimized.

use std::env;

use backfix_compiler::Error;

/// The variable that chooses between the two sets of flags.
const VARIABLE: &str = "BACKFIX_OPTIMIZE";

/// Settings that fit together. They are part of the cache's keys.
#[derive(Clone, Copy, Hash)]
pub struct Flags {
    runtime: &'static [&'static str],
    /// The flags of rustc for a program.
    pub program: &'static [&'static str],
}

const OPTIMIZED: Flags = Flags {
    runtime: &["opt-level=3", "debug-assertions=false", "overflow-checks=false"],
    program: &["-Copt-level=2", "-Cpanic=abort", "-Cstrip=symbols"],
};

const UNOPTIMIZED: Flags = Flags {
    runtime: &["opt-level=0", "debug-assertions=true", "overflow-checks=true"],
    program: &["-Copt-level=0", "-Cpanic=abort", "-Cstrip=debuginfo"],
};

impl Flags {
    /// The flags that the user asks for.
    pub fn from_environment() -> Result<Self, Error> {
        match &*env::var_os(VARIABLE).unwrap_or_default().to_string_lossy() {
            "" | "1" => Ok(OPTIMIZED),
            "0" => Ok(UNOPTIMIZED),
            other => Err(Error::message(format!("`{VARIABLE}` is `{other}`, but must be 0 or 1"))),
        }
    }

    /// The settings of cargo's release profile for libraries. They override the user's own.
    pub fn profile(self) -> impl Iterator<Item = &'static str> {
        let always = ["panic='abort'", "debug=false", "incremental=false", "lto=false"];
        self.runtime.iter().copied().chain(always)
    }
}

//! Turns a checked program into an executable: the runtime is built once, by cargo, and each
//! program by one call of rustc.

mod blame;
mod cache;
mod cargo;
mod crates;
mod flags;
mod json;
mod linking;
mod runtime;
mod sample;
mod toolchain;

use std::fs;
use std::path::PathBuf;
use std::process::Output;

use backfix_compiler::__private::emit::{self, Origin};
use backfix_compiler::__private::pipeline::Product;
use backfix_compiler::{Error, Program};

use cache::{Cache, Shelf};
pub use crates::Crate;
use flags::Flags;
pub use sample::SampleFile;
use toolchain::Toolchain;

/// The name under which rustc sees the generated crate.
const MAIN: &str = "program.rs";

/// The path, in the cache, of an executable that runs `program`, whose Rust may use `crates`.
pub fn executable(program: &Program, crates: &[Crate]) -> Result<PathBuf, Error> {
    let plan = program.plan(Product::Executable)?;
    blame::require_rust_files(program)?;
    let tokens = emit::executable(&plan, Origin::files(program.sources()));
    let code = tokens.to_string();

    let flags = Flags::from_environment()?;
    let cache = Cache::open()?;
    let toolchain = Toolchain::find(cache.folder())?;
    let features = runtime::Features::of(program.rules());
    let key = (runtime::key(&toolchain, features, flags), &toolchain.linking, crates, &code);
    let entry = cache.entry(Shelf::Programs, key);
    // The user's Rust may read further files or the environment, which the key knows nothing of.
    if program.rules().rust_files.is_empty() && crates.is_empty() && entry.reuse() {
        return Ok(entry.path);
    }

    let mut libraries = runtime::arguments(&cache, &toolchain, features, flags)?;
    libraries.extend(crates::arguments(crates, &cache, &toolchain, flags)?);
    let scratch = cache.scratch()?;
    let compile = |code: &str, goal: &str| {
        fs::write(scratch.path().join(MAIN), code).map_err(|cause| cache.error(&cause))?;
        let mut rustc = toolchain.rustc();
        rustc.current_dir(scratch.path()).args([
            MAIN,
            goal,
            "--edition=2024",
            "--error-format=json",
        ]);
        toolchain::output(rustc.args(flags.program).args(&libraries))
    };
    let Output { status, stderr, .. } = compile(&code, "--emit=link=program")?;
    if !status.success() {
        // Laying the code out takes time, so it is done only when lines must be told apart.
        let code = emit::format(tokens);
        let checked = compile(&code, "--emit=metadata")?;
        let messages = if checked.status.success() { stderr } else { checked.stderr };
        return Err(blame::explain(&String::from_utf8_lossy(&messages), &code, program));
    }
    cache.store(&scratch.path().join("program"), &entry)?;
    Ok(entry.path)
}

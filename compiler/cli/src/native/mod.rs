//! Turns a checked program into an executable: the runtime is built once, by cargo, and each
//! program by one call of rustc.

mod blame;
mod cache;
mod flags;
mod runtime;
mod toolchain;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use backfix_compiler::__private::emit::{self, Origin};
use backfix_compiler::__private::pipeline::Product;
use backfix_compiler::{Error, Program};

use cache::{Cache, Shelf};
use flags::Flags;
use toolchain::Toolchain;

/// The name under which rustc sees the generated crate.
const MAIN: &str = "program.rs";

/// The path, in the cache, of an executable that runs `program`.
pub fn executable(program: &Program) -> Result<PathBuf, Error> {
    let plan = program.plan(Product::Executable)?;
    blame::require_rust_files(program)?;
    let tokens = emit::executable(&plan, Origin::files(program.sources()));
    let code = tokens.to_string();

    let flags = Flags::from_environment()?;
    let cache = Cache::open()?;
    let toolchain = Toolchain::find(cache.folder())?;
    let features = runtime::Features::of(program.rules());
    let entry = cache.entry(Shelf::Programs, (runtime::key(&toolchain, features, flags), &code));
    // The user's Rust may read further files or the environment, which the key knows nothing of.
    if program.rules().rust_files.is_empty() && entry.reuse() {
        return Ok(entry.path);
    }

    let runtime = runtime::libraries(&cache, &toolchain, features, flags)?;
    let scratch = cache.scratch()?;
    let compile = |code: &str, goal: &str| {
        fs::write(scratch.path().join(MAIN), code).map_err(|cause| cache.error(&cause))?;
        toolchain::output(rustc(&toolchain, &runtime, flags).current_dir(scratch.path()).arg(goal))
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

fn rustc(toolchain: &Toolchain, runtime: &Path, flags: Flags) -> Command {
    let setting = |name: &str, path: &Path| OsString::from_iter([name.as_ref(), path.as_os_str()]);
    let mut command = toolchain.rustc();
    command.args([MAIN, "--edition=2024", "--error-format=json"]).args(flags.program);
    command.arg("--extern").arg(setting("backfix=", &runtime.join(runtime::LIBRARY)));
    command.arg("-L").arg(setting("dependency=", runtime));
    command
}

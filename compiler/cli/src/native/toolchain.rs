//! Finds and calls rustc and cargo.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::Error;

/// The Rust compiler in use.
pub struct Toolchain {
    /// All that `rustc -vV` says.
    pub version: String,
    /// Where the tools run. Under rustup the folder chooses the toolchain, so it is not the user's.
    folder: PathBuf,
}

impl Toolchain {
    /// The toolchain that is in force in `folder`.
    pub fn find(folder: &Path) -> Result<Self, Error> {
        let mut toolchain = Self { version: String::new(), folder: folder.to_owned() };
        let Output { status, stdout, stderr } = output(toolchain.rustc().arg("-vV"))?;
        if !status.success() {
            let error = Diagnostic::error("`rustc` does not work");
            return Err(error.note(String::from_utf8_lossy(&stderr).trim()).into());
        }
        toolchain.version = String::from_utf8_lossy(&stdout).into_owned();
        Ok(toolchain)
    }

    /// A call of rustc.
    pub fn rustc(&self) -> Command {
        let mut command = Command::new(tool("RUSTC", "rustc"));
        command.current_dir(&self.folder);
        command
    }

    /// A call of `cargo build` that uses the same rustc, and none of the user's flags or targets.
    pub fn cargo_build(&self) -> Command {
        let host = self.version.lines().find_map(|line| line.strip_prefix("host: "));
        let mut command = Command::new(tool("CARGO", "cargo"));
        command.arg("build").args(host.map(|host| format!("--target={host}")));
        command.env("RUSTC", tool("RUSTC", "rustc")).env("CARGO_ENCODED_RUSTFLAGS", "");
        command
    }
}

/// The program that `variable` names, or else `default`.
fn tool(variable: &str, default: &str) -> OsString {
    let name = env::var_os(variable).filter(|name| !name.is_empty()).unwrap_or(default.into());
    // A relative path would lead elsewhere from the folder in which the tool runs.
    let is_path = Path::new(&name).components().count() > 1;
    std::path::absolute(&name).ok().filter(|_| is_path).map_or(name, OsString::from)
}

/// Runs a tool to its end. Standard input is left for the user's program.
pub fn output(command: &mut Command) -> Result<Output, Error> {
    command.stdin(Stdio::null()).output().map_err(|cause| {
        Diagnostic::error(format!("cannot run `{}`: {cause}", command.get_program().display()))
            .note("Backfix compiles programs with rustc and cargo, which must be on the PATH")
            .help("install Rust from https://rustup.rs")
            .into()
    })
}

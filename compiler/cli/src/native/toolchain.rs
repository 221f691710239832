//! Finds and calls rustc and cargo.
//!
//! Cargo builds the libraries, but rustc is called directly for each program. So what cargo would
//! have passed on from its configuration, such as a linker, is read here too.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::Error;
use cargo_config2::{Config, PathAndArgs, ResolveOptions};

use super::linking;

/// The variable that makes rustup ignore toolchain files and overrides.
const RUSTUP_TOOLCHAIN: &str = "RUSTUP_TOOLCHAIN";

/// The Rust compiler in use.
pub struct Toolchain {
    /// All that `rustc -vV` says.
    pub version: String,
    /// The target that programs are compiled for: this machine.
    pub host: String,
    /// How cargo has been told to link for it.
    pub linking: Linking,
    rustc: OsString,
    /// The variables that the tools get, besides those of this process.
    variables: BTreeMap<OsString, OsString>,
}

/// What cargo's configuration says about linking.
#[derive(Default, Hash)]
pub struct Linking {
    linker: Option<PathBuf>,
    flags: Vec<String>,
}

impl Toolchain {
    /// The user's default toolchain, with the configuration that cargo has in `folder`.
    pub fn find(folder: &Path) -> Result<Self, Error> {
        let config = configuration(folder, ResolveOptions::default())?;
        let wins = |name: &str, is_forced| is_forced || env::var_os(name).is_none();
        let configured = config.env.iter().filter(|(name, it)| wins(name, it.force));
        let variables = configured.map(|(name, it)| (name.into(), it.value.clone()));
        let named = env::var_os("RUSTC").filter(|name| !name.is_empty());
        let mut toolchain = Self {
            version: String::new(),
            host: String::new(),
            linking: Linking::default(),
            rustc: tool(named.or(config.build.rustc.map(OsString::from)), "rustc"),
            variables: variables
                .chain(rustup_default().map(|it| (RUSTUP_TOOLCHAIN.into(), it)))
                .collect(),
        };
        toolchain.version = toolchain.ask(folder, "-vV")?;
        let host = toolchain.version.lines().find_map(|line| line.strip_prefix("host: "));
        toolchain.host = host.ok_or_else(|| broken_rustc("`rustc -vV` names no host"))?.to_owned();
        toolchain.linking = toolchain.configured_linking(folder)?;
        Ok(toolchain)
    }

    /// A call of rustc that links as cargo would.
    pub fn rustc(&self) -> Command {
        let mut command = Command::new(&self.rustc);
        command.envs(&self.variables);
        command.args(self.linking.linker.iter().map(|path| linking::joined("-Clinker=", path)));
        command.args(&self.linking.flags);
        command
    }

    /// A call of cargo that uses the same rustc, and of the user's flags only those for linking.
    pub fn cargo(&self) -> Command {
        let mut command = Command::new(tool(env::var_os("CARGO"), "cargo"));
        command.envs(self.variables.get_key_value(&OsString::from(RUSTUP_TOOLCHAIN)));
        command.env("RUSTC", &self.rustc);
        command.env("CARGO_ENCODED_RUSTFLAGS", self.linking.flags.join("\x1f"));
        command
    }

    /// The environment that rustc and build scripts see.
    pub fn variables(&self) -> impl Iterator<Item = (OsString, OsString)> {
        env::vars_os().chain(self.variables.clone())
    }

    /// What rustc prints when it is given just `option`.
    fn ask(&self, folder: &Path, option: &str) -> Result<String, Error> {
        let Output { status, stdout, stderr } =
            output(self.rustc().current_dir(folder).arg(option))?;
        if !status.success() {
            return Err(broken_rustc(String::from_utf8_lossy(&stderr).trim()));
        }
        Ok(String::from_utf8_lossy(&stdout).into_owned())
    }

    fn configured_linking(&self, folder: &Path) -> Result<Linking, Error> {
        // A `[target.'cfg(..)']` takes a call of rustc, which must not depend on the working folder.
        let pinned = self.variables.get(&OsString::from(RUSTUP_TOOLCHAIN));
        let rustc = match pinned {
            Some(name) if self.rustc == "rustc" => {
                let mut rustup = PathAndArgs::new("rustup");
                rustup.arg("run").arg(name).arg("rustc");
                rustup
            }
            _ => PathAndArgs::new(&self.rustc),
        };
        let options = ResolveOptions::default().rustc(rustc).host_triple(&self.host);
        let target = configuration(folder, options)?.target(self.host.as_str());
        let target = target.map_err(|cause| unreadable_configuration(&cause))?;
        let flags = linking::among(&target.rustflags.unwrap_or_default().flags);
        Ok(Linking { linker: target.linker, flags })
    }
}

/// Cargo's configuration in `folder`. The flags that a shell sets for some project are no part of it.
fn configuration(folder: &Path, options: ResolveOptions) -> Result<Config, Error> {
    let variables = env::vars_os().filter(|(name, value)| {
        !value.is_empty() && name != "RUSTFLAGS" && name != "CARGO_ENCODED_RUSTFLAGS"
    });
    Config::load_with_options(folder, options.env(variables))
        .map_err(|it| unreadable_configuration(&it))
}

fn unreadable_configuration(cause: &dyn std::error::Error) -> Error {
    let causes = std::iter::successors(Some(cause), |cause| cause.source());
    let error = Diagnostic::error("cannot read cargo's configuration");
    causes.fold(error, |error, cause| error.note(cause.to_string())).into()
}

fn broken_rustc(complaint: &str) -> Error {
    Diagnostic::error("`rustc` does not work").note(complaint).into()
}

/// Rustup's default toolchain, unless the environment names one. Left to itself, rustup would obey
/// a toolchain file in any folder above the cache.
fn rustup_default() -> Option<OsString> {
    if env::var_os(RUSTUP_TOOLCHAIN).is_some_and(|name| !name.is_empty()) {
        return None;
    }
    let said =
        output(Command::new("rustup").arg("default")).ok().filter(|it| it.status.success())?;
    String::from_utf8_lossy(&said.stdout).split_whitespace().next().map(OsString::from)
}

/// The program that the user has `chosen`, or else `default`.
fn tool(chosen: Option<OsString>, default: &str) -> OsString {
    let name = chosen.filter(|name| !name.is_empty()).unwrap_or(default.into());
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

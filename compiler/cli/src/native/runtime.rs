//! Builds the runtime, whose source this executable carries.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::{fs, io};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::__private::ir;
use backfix_compiler::Error;
use serde_json::Value;

use super::cache::{Cache, Shelf};
use super::flags::Flags;
use super::toolchain::{self, Toolchain};
use crate::terminal;

/// The runtime's own library, among those of its dependencies.
pub const LIBRARY: &str = "libbackfix.rlib";

/// A crate.
struct Source {
    /// The path and the text of each file.
    files: &'static [(&'static str, &'static str)],
    /// Its manifest without the `sqlite` feature, and with it.
    manifests: [&'static str; 2],
    /// The versions of the dependencies that it was tested with.
    lock: &'static str,
    /// A hash of the files.
    hash: u64,
}

static SOURCE: Source = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// One way to get the runtime's dependencies.
struct Attempt {
    pinned: bool,
    offline: bool,
}

/// Installing this executable left the dependencies in cargo's cache, though without `--locked`
/// perhaps in other versions than the pinned ones. The network is the last resort.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { pinned: true, offline: true },
    Attempt { pinned: false, offline: true },
    Attempt { pinned: true, offline: false },
];

/// Which of the runtime's costly parts a program needs.
#[derive(Clone, Copy, Hash)]
pub struct Features {
    sqlite: bool,
}

impl Features {
    /// Those that `program` needs.
    pub fn of(program: &ir::Program) -> Self {
        let uses_sqlite = |relation: &ir::Relation| {
            let outputs = relation.outputs.iter().filter_map(|output| match output {
                ir::Output::Tuples(transfer) => Some(transfer),
                ir::Output::Size => None,
            });
            outputs
                .chain(&relation.inputs)
                .any(|it| matches!(it.format, ir::FileFormat::Sqlite { .. }))
        };
        Self { sqlite: program.relations.values().any(uses_sqlite) }
    }
}

/// All that the built runtime depends on.
pub fn key(toolchain: &Toolchain, features: Features, flags: Flags) -> impl Hash {
    (SOURCE.hash, &toolchain.version, features, flags)
}

/// The folder that holds [`LIBRARY`] and its dependencies. They are built if the cache lacks them.
pub fn libraries(
    cache: &Cache,
    toolchain: &Toolchain,
    features: Features,
    flags: Flags,
) -> Result<PathBuf, Error> {
    let entry = cache.entry(Shelf::Runtimes, key(toolchain, features, flags));
    if entry.reuse() {
        return Ok(entry.path);
    }
    terminal::report(&format!(
        "note: compiling the Backfix runtime into `{}`; this happens only once",
        cache.folder().display()
    ));
    let _lock = cache.lock()?;
    if !entry.reuse() {
        let folder = cache.entry(Shelf::Builds, &toolchain.version).path;
        let messages = build(&folder, cache, toolchain, features, flags)?;
        let scratch = cache.scratch()?;
        let made = scratch.path().join("libraries");
        collect(&messages, &made).map_err(|cause| cache.error(&cause))?;
        cache.store(&made, &entry)?;
    }
    Ok(entry.path)
}

/// Runs cargo in `folder`, and returns its messages.
fn build(
    folder: &Path,
    cache: &Cache,
    toolchain: &Toolchain,
    features: Features,
    flags: Flags,
) -> Result<String, Error> {
    let mut complaint = Vec::new();
    for attempt in ATTEMPTS {
        unpack(folder, &attempt, features).map_err(|cause| cache.error(&cause))?;
        let mut cargo = toolchain.cargo_build();
        cargo.current_dir(folder).args(["--release", "--quiet", "--target-dir=target"]);
        cargo.arg("--message-format=json-render-diagnostics");
        cargo.args(flags.runtime().map(|it| format!("--config=profile.release.{it}")));
        cargo.args(attempt.offline.then_some("--offline"));
        let Output { status, stdout, stderr } = toolchain::output(&mut cargo)?;
        if status.success() {
            return Ok(String::from_utf8_lossy(&stdout).into_owned());
        }
        complaint = stderr;
    }
    let error = Diagnostic::error("cargo could not build the Backfix runtime");
    Err(error.note(String::from_utf8_lossy(&complaint).trim()).into())
}

fn unpack(folder: &Path, attempt: &Attempt, features: Features) -> io::Result<()> {
    if folder.join("src").exists() {
        fs::remove_dir_all(folder.join("src"))?;
    }
    let lock = ("Cargo.lock", if attempt.pinned { SOURCE.lock } else { "" });
    let manifest = ("Cargo.toml", SOURCE.manifests[usize::from(features.sqlite)]);
    for (name, text) in SOURCE.files.iter().chain([&manifest, &lock]) {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, text)?;
    }
    Ok(())
}

/// Copies the libraries that cargo's `messages` name into a new `folder`.
fn collect(messages: &str, folder: &Path) -> io::Result<()> {
    fs::create_dir(folder)?;
    for message in messages.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
        let files = message["filenames"].as_array().into_iter().flatten();
        for path in files.filter_map(Value::as_str).map(Path::new) {
            let is_library = path.extension().is_some_and(|it| it == "rlib" || it == "rmeta");
            if let Some(name) = path.file_name().filter(|_| is_library) {
                fs::copy(path, folder.join(name))?;
            }
        }
    }
    Ok(())
}

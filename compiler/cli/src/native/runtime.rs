//! Builds the runtime, whose source this executable carries.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::{fs, io};

use backfix_compiler::Error;
use backfix_compiler::diagnostic::Diagnostic;
use serde_json::Value;

use super::cache::{Cache, Shelf};
use super::flags;
use super::toolchain::{self, Toolchain};
use crate::terminal;

/// The runtime's own library, among those of its dependencies.
pub const LIBRARY: &str = "libbackfix.rlib";

/// A crate.
struct Source {
    /// The path and the text of each file.
    files: &'static [(&'static str, &'static str)],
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

/// All that the built runtime depends on.
pub fn key(toolchain: &Toolchain) -> impl Hash {
    (SOURCE.hash, &toolchain.version, flags::RUNTIME)
}

/// The folder that holds [`LIBRARY`] and its dependencies. They are built if the cache lacks them.
pub fn libraries(cache: &Cache, toolchain: &Toolchain) -> Result<PathBuf, Error> {
    let entry = cache.entry(Shelf::Runtimes, key(toolchain));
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
        let messages = build(&folder, cache, toolchain)?;
        let scratch = cache.scratch()?;
        let made = scratch.path().join("libraries");
        collect(&messages, &made).map_err(|cause| cache.error(&cause))?;
        cache.store(&made, &entry)?;
    }
    Ok(entry.path)
}

/// Runs cargo in `folder`, and returns its messages.
fn build(folder: &Path, cache: &Cache, toolchain: &Toolchain) -> Result<String, Error> {
    let mut complaint = Vec::new();
    for attempt in ATTEMPTS {
        unpack(folder, &attempt).map_err(|cause| cache.error(&cause))?;
        let mut cargo = toolchain.cargo_build();
        cargo.current_dir(folder).args(["--release", "--quiet", "--target-dir=target"]);
        cargo.arg("--message-format=json-render-diagnostics");
        cargo.args(flags::RUNTIME.iter().map(|it| format!("--config=profile.release.{it}")));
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

fn unpack(folder: &Path, attempt: &Attempt) -> io::Result<()> {
    if folder.join("src").exists() {
        fs::remove_dir_all(folder.join("src"))?;
    }
    let lock = ("Cargo.lock", if attempt.pinned { SOURCE.lock } else { "" });
    for (name, text) in SOURCE.files.iter().chain([&lock]) {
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

//! Where the repository is, and what cargo builds from it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;

use crate::cli::Ran;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this crate is in the repository")
}

/// Cargo's target folder; the running executable is in its `PROFILE/deps`.
pub fn target() -> PathBuf {
    let running = env::current_exe().expect("the executable has a path");
    running.ancestors().nth(3).expect("cargo built the executable").to_owned()
}

/// The files in `folder` that have this `extension`, in order.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("the folder exists");
    let paths = entries.map(|entry| entry.expect("the folder is readable").path());
    let mut paths: Vec<_> = paths.filter(|it| it.extension() == Some(extension.as_ref())).collect();
    paths.sort();
    paths
}

/// A call of cargo in `folder` that shares the repository's target folder.
pub fn cargo(folder: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", target());
    cargo
}

/// The products of the workspace.
pub struct Built {
    /// The `backfix` command.
    pub command: PathBuf,
    /// The `backfix` library, with the macro. Its dependencies are in the same folder.
    pub library: PathBuf,
}

/// Brings the products up to date, once.
pub fn built() -> &'static Built {
    static BUILT: LazyLock<Built> = LazyLock::new(|| {
        // Fewer packages would have other features than those that the tests were built with.
        let arguments = ["build", "--workspace", "--lib", "--bin=backfix", "--message-format=json"];
        let printed = Ran::of(cargo(repository()).args(arguments), "").success();
        let messages: Vec<Value> = printed.lines().flat_map(serde_json::from_str).collect();
        let ours = || messages.iter().filter(|it| it["target"]["name"] == "backfix");
        let has_macro = |it: &&Value| {
            it["features"].as_array().is_some_and(|features| features.contains(&"macros".into()))
        };
        let command = ours().find_map(|it| it["executable"].as_str()).expect("it was built");
        let file = ours().find(has_macro).and_then(|it| it["filenames"].as_array()?.last());
        // The last file is the metadata, which cargo leaves in `deps`.
        let library = file.and_then(Value::as_str).expect("it was built");
        Built { command: command.into(), library: Path::new(library).with_extension("rlib") }
    });
    &BUILT
}

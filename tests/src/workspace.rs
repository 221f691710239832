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

/// Copies the folder `from`, without what git and cargo keep there.
pub fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir_all(to).expect("the folder is writable");
    for entry in fs::read_dir(from).expect("the folder exists") {
        let entry = entry.expect("the folder is readable");
        let (path, name) = (entry.path(), entry.file_name());
        if name == ".git" || name == "target" || path == target() {
            continue;
        } else if path.is_dir() {
            copy_tree(&path, &to.join(name));
        } else {
            fs::copy(path, to.join(name)).expect("the file can be copied");
        }
    }
}

/// The products of the workspace.
pub struct Built {
    /// The `backfix` command.
    pub command: PathBuf,
    /// The runtime, with the macro.
    runtime: PathBuf,
    compiler: PathBuf,
}

impl Built {
    /// A call of `rustc` or `rustdoc` for a crate that depends on Backfix.
    pub fn tool(&self, name: &str) -> Command {
        let mut tool = Command::new(env::var_os(name.to_uppercase()).unwrap_or(name.into()));
        tool.arg("--edition=2024").arg("-L").arg(target().join("debug/deps"));
        tool.arg(format!("--extern=backfix={}", self.runtime.display()));
        tool.arg(format!("--extern=backfix_compiler={}", self.compiler.display()));
        tool
    }
}

/// Brings the products up to date, once.
pub fn built() -> &'static Built {
    static BUILT: LazyLock<Built> = LazyLock::new(|| {
        let mut cargo = Command::new(env!("CARGO"));
        // Fewer packages would have other features than those that the tests were built with.
        cargo.args(["build", "--workspace", "--lib", "--bin=backfix", "--message-format=json"]);
        cargo.current_dir(repository()).arg("--target-dir").arg(target());
        let printed = Ran::of(&mut cargo, "").success();
        let artifacts: Vec<Value> = printed.lines().flat_map(serde_json::from_str).collect();
        let named = |name| artifacts.iter().filter(move |it| it["target"]["name"] == name);
        let has_macro = |it: &&Value| list(&it["features"]).any(|feature| feature == "macros");
        Built {
            command: named("backfix").find_map(|it| it["executable"].as_str()).expect(MADE).into(),
            runtime: library(named("backfix").find(has_macro).expect(MADE)),
            compiler: library(named("backfix_compiler").next().expect(MADE)),
        }
    });
    &BUILT
}

const MADE: &str = "cargo names all that it built";

/// The library of an `artifact`, beside its metadata, where no other build replaces it.
fn library(artifact: &Value) -> PathBuf {
    let metadata = list(&artifact["filenames"]).find(|name| name.ends_with(".rmeta"));
    Path::new(metadata.expect(MADE)).with_extension("rlib")
}

fn list(strings: &Value) -> impl Iterator<Item = &str> {
    strings.as_array().into_iter().flatten().filter_map(Value::as_str)
}

//! Builds libraries with cargo, and reads what it says about them.

use std::path::{Path, PathBuf};
use std::process::Output;

use backfix_compiler::Error;
use serde_json::Value;

use super::flags::Flags;
use super::json::{list, text};
use super::toolchain::{self, Toolchain};

/// Whether cargo may download.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Network {
    /// It uses only what its own cache has.
    Offline,
    /// It may.
    Online,
}

/// What a build has made and found.
#[derive(Default)]
pub struct Products {
    /// The libraries for the target, and the procedural macros.
    pub libraries: Vec<Library>,
    /// Where build scripts have found or put native libraries, each as `[KIND=]PATH`. The names of
    /// those libraries are recorded in the crates that need them.
    pub linked_paths: Vec<String>,
}

/// A compiled crate.
pub struct Library {
    /// Cargo's id of its package.
    pub package: String,
    /// Its code, and then its metadata if that is apart.
    pub files: Vec<PathBuf>,
}

/// Builds the package in `folder`. If cargo runs but fails, the inner error is what it said.
pub fn build(
    folder: &Path,
    toolchain: &Toolchain,
    flags: Flags,
    network: Network,
) -> Result<Result<Products, String>, Error> {
    let mut cargo = toolchain.cargo();
    cargo.current_dir(folder).args(["build", "--release", "--quiet", "--target-dir=target"]);
    cargo.args(["--target", &toolchain.host, "--message-format=json-render-diagnostics"]);
    cargo.args(flags.profile().map(|it| format!("--config=profile.release.{it}")));
    cargo.args((network == Network::Offline).then_some("--offline"));
    let Output { status, stdout, stderr } = toolchain::output(&mut cargo)?;
    if !status.success() {
        return Ok(Err(String::from_utf8_lossy(&stderr).trim().to_owned()));
    }
    let mut products = Products::default();
    for message in String::from_utf8_lossy(&stdout).lines().flat_map(serde_json::from_str) {
        products.add(&message, &toolchain.host);
    }
    Ok(Ok(products))
}

impl Products {
    /// Takes in one of cargo's messages, unless it is about what only build scripts use.
    fn add(&mut self, message: &Value, target: &str) {
        let is_for_target = |path: &Path| {
            let profile = path.ancestors().find(|folder| folder.ends_with("release"));
            profile.and_then(Path::parent).is_some_and(|folder| folder.ends_with(target))
        };
        if is_for_target(Path::new(text(&message["out_dir"]))) {
            self.linked_paths.extend(list(&message["linked_paths"]).map(|it| text(it).to_owned()));
        }
        let is_macro = list(&message["target"]["kind"]).any(|kind| kind == "proc-macro");
        let extensions: &[&str] =
            if is_macro { &[std::env::consts::DLL_EXTENSION] } else { &["rlib", "rmeta"] };
        let made = Vec::from_iter(list(&message["filenames"]).map(|it| Path::new(text(it))));
        let files = extensions.iter().filter_map(|&extension| {
            made.iter().find(|path| path.extension().is_some_and(|it| it == extension))
        });
        let files = Vec::from_iter(files.map(PathBuf::from));
        if files.first().is_some_and(|file| is_macro || is_for_target(file)) {
            let package = text(&message["package_id"]).to_owned();
            self.libraries.push(Library { package, files });
        }
    }
}

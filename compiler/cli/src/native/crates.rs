//! Builds the crates that a program's Rust files use.
//!
//! They become the dependencies of an empty package in the cache. Cargo builds that before each
//! program, since a crate in a folder may have changed.

use std::ffi::OsString;
use std::path::{Path, absolute};
use std::str::FromStr;
use std::{fs, io};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::Error;
use serde_json::Value;
use toml::{Table, toml};

use super::cache::{Cache, Shelf};
use super::cargo::{self, Network, Products};
use super::flags::Flags;
use super::json::{list, text};
use super::linking;
use super::toolchain::{self, Toolchain};
use crate::terminal;

/// A dependency of the user's Rust.
#[derive(Clone, Hash, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crate {
    name: String,
    /// What follows the name and `=` in a manifest. Its path, if it has one, is absolute.
    source: String,
}

impl FromStr for Crate {
    type Err = String;

    /// Reads `NAME`, `NAME@VERSION`, the path of a package, or a line of `[dependencies]`.
    fn from_str(argument: &str) -> Result<Self, String> {
        let is_in_name = |character: char| character.is_alphanumeric() || "-_".contains(character);
        let rest = argument.trim_start_matches(is_in_name);
        let name = &argument[..argument.len() - rest.len()];
        match rest.trim_start().chars().next() {
            _ if name.is_empty() => Self::in_folder(argument),
            None => Self::new(name, "*".into()),
            Some('@') => Self::new(name, rest.trim_start()[1..].into()),
            Some('=') => {
                let mut line: Table = argument.parse().map_err(|cause| format!("{cause}"))?;
                let source = line.remove(name).filter(|_| line.is_empty());
                Self::new(name, source.ok_or("expected one dependency")?)
            }
            Some(_) => Self::in_folder(argument),
        }
    }
}

impl Crate {
    fn new(name: &str, mut source: toml::Value) -> Result<Self, String> {
        if name == "backfix" {
            return Err("`backfix` is there already".to_owned());
        }
        if let Some(toml::Value::String(path)) = source.get_mut("path") {
            let whole = absolute(&path).map_err(|cause| cause.to_string())?;
            *path = whole.to_str().ok_or("cargo needs a path that is UTF-8")?.to_owned();
        }
        Ok(Self { name: name.to_owned(), source: source.to_string() })
    }

    fn in_folder(folder: &str) -> Result<Self, String> {
        let path = Path::new(folder).join("Cargo.toml");
        let unreadable =
            |cause: &dyn std::fmt::Display| format!("cannot read `{}`: {cause}", path.display());
        let manifest = fs::read_to_string(&path).map_err(|cause| unreadable(&cause))?;
        let manifest: Table = manifest.parse().map_err(|cause| unreadable(&cause))?;
        let name = manifest.get("package").and_then(|package| package.get("name")?.as_str());
        let name = name.ok_or_else(|| unreadable(&"it names no package"))?;
        Self::new(name, toml! { path = folder }.into())
    }
}

/// The arguments with which rustc links `crates`. They are built if need be.
pub fn arguments(
    crates: &[Crate],
    cache: &Cache,
    toolchain: &Toolchain,
    flags: Flags,
) -> Result<Vec<OsString>, Error> {
    if crates.is_empty() {
        return Ok(Vec::new());
    }
    let mut crates = crates.to_vec();
    crates.sort();
    crates.dedup();
    if let Some(pair) = crates.windows(2).find(|pair| pair[0].name == pair[1].name) {
        return Err(Error::message(format!("the crate `{}` is named twice", pair[0].name)));
    }
    let entry = cache.entry(Shelf::Crates, (&toolchain.version, flags, &crates));
    if !entry.reuse() {
        let _lock = cache.lock()?;
        if !entry.reuse() {
            terminal::report(&format!("note: compiling crates into `{}`", entry.path.display()));
            let scratch = cache.scratch()?;
            let made = scratch.path().join("package");
            write_package(&crates, &made).map_err(|cause| cache.error(&cause))?;
            cache.store(&made, &entry)?;
        }
    }
    let products = build(&entry.path, toolchain, flags)?;
    let mut arguments = direct_dependencies(&entry.path, &products, toolchain)?;
    let mut folders =
        Vec::from_iter(products.libraries.iter().filter_map(|it| it.files[0].parent()));
    folders.sort();
    folders.dedup();
    arguments.extend(folders.into_iter().map(linking::dependencies));
    arguments.extend(products.linked_paths.iter().flat_map(|it| linking::native_libraries(it)));
    Ok(arguments)
}

fn write_package(crates: &[Crate], folder: &Path) -> io::Result<()> {
    let mut manifest = String::from(
        "package = { name = 'backfix-crates', edition = '2024' }\nworkspace = {}\n[dependencies]\n",
    );
    manifest.extend(crates.iter().map(|Crate { name, source }| format!("'{name}' = {source}\n")));
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("src/lib.rs"), "")?;
    fs::write(folder.join("Cargo.toml"), manifest)
}

fn build(folder: &Path, toolchain: &Toolchain, flags: Flags) -> Result<Products, Error> {
    match cargo::build(folder, toolchain, flags, Network::Offline)? {
        Ok(products) => Ok(products),
        Err(_) => cargo::build(folder, toolchain, flags, Network::Online)?.map_err(failure),
    }
}

/// An `--extern` for each dependency of the package in `folder`, by the name that cargo gives it.
fn direct_dependencies(
    folder: &Path,
    products: &Products,
    toolchain: &Toolchain,
) -> Result<Vec<OsString>, Error> {
    let mut cargo = toolchain.cargo();
    cargo.current_dir(folder).args(["metadata", "--format-version=1"]);
    let output = toolchain::output(cargo.args(["--filter-platform", &toolchain.host]))?;
    let metadata: Value = serde_json::from_slice(&output.stdout)
        .map_err(|_| failure(String::from_utf8_lossy(&output.stderr).trim().to_owned()))?;
    let graph = &metadata["resolve"];
    let roots = list(&graph["nodes"]).filter(|node| node["id"] == graph["root"]);
    let linked = roots.flat_map(|root| list(&root["deps"])).filter_map(|dependency| {
        let library = products.libraries.iter().find(|it| dependency["pkg"] == it.package)?;
        Some(linking::extern_crate(text(&dependency["name"]), &library.files[0]))
    });
    Ok(linked.collect())
}

fn failure(complaint: String) -> Error {
    Diagnostic::error("cargo could not build the crates of `--crate`").note(complaint).into()
}

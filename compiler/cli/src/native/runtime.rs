//! Builds the runtime, whose source this executable carries.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::hash::Hash;
use std::path::Path;
use std::{fs, io};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::__private::ir;
use backfix_compiler::Error;

use super::cache::{Cache, Shelf};
use super::cargo::{self, Network, Products};
use super::flags::Flags;
use super::linking;
use super::toolchain::Toolchain;
use crate::terminal;

/// The runtime's own library, among those of its dependencies.
const LIBRARY: &str = "libbackfix.rlib";
/// The file beside it that holds the [`Products::linked_paths`], one in each line.
const LINKED_PATHS: &str = "linked-paths";

/// A crate.
struct Source {
    /// The path and the text of each file: its own in `src`, and crates that it needs in `nested`.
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
    network: Network,
}

/// Installing this executable left the dependencies in cargo's cache, though without `--locked`
/// perhaps in other versions than the pinned ones. The network is the last resort.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { pinned: true, network: Network::Offline },
    Attempt { pinned: false, network: Network::Offline },
    Attempt { pinned: true, network: Network::Online },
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
    let steers_search = |name: &OsStr| {
        let name = name.to_string_lossy();
        features.sqlite && (name.contains("PKG_CONFIG") || name.contains("SQLITE3_"))
    };
    let search = BTreeMap::from_iter(toolchain.variables().filter(|(name, _)| steers_search(name)));
    (SOURCE.hash, &toolchain.version, features, flags, search)
}

/// The arguments with which rustc links the runtime. It is built if the cache lacks it.
pub fn arguments(
    cache: &Cache,
    toolchain: &Toolchain,
    features: Features,
    flags: Flags,
) -> Result<Vec<OsString>, Error> {
    let entry = cache.entry(Shelf::Runtimes, key(toolchain, features, flags));
    if !entry.reuse() {
        terminal::report(&format!(
            "note: compiling the Backfix runtime into `{}`; this happens only once",
            cache.folder().display()
        ));
        let _lock = cache.lock()?;
        if !entry.reuse() {
            let products = build(cache, toolchain, features, flags)?;
            let scratch = cache.scratch()?;
            let made = scratch.path().join("libraries");
            collect(&products, &made).map_err(|cause| cache.error(&cause))?;
            cache.store(&made, &entry)?;
        }
    }
    let linked_paths = fs::read_to_string(entry.path.join(LINKED_PATHS));
    let linked_paths = linked_paths.map_err(|cause| cache.error(&cause))?;
    let mut arguments = vec![
        linking::extern_crate("backfix", &entry.path.join(LIBRARY)),
        linking::dependencies(&entry.path),
    ];
    arguments.extend(linked_paths.lines().flat_map(linking::native_libraries));
    Ok(arguments)
}

fn build(
    cache: &Cache,
    toolchain: &Toolchain,
    features: Features,
    flags: Flags,
) -> Result<Products, Error> {
    let folder = cache.entry(Shelf::Builds, &toolchain.version).path;
    let mut complaint = String::new();
    for attempt in ATTEMPTS {
        unpack(&folder, &attempt, features).map_err(|cause| cache.error(&cause))?;
        match cargo::build(&folder, toolchain, flags, attempt.network)? {
            Ok(products) => return Ok(products),
            Err(said) => complaint = said,
        }
    }
    Err(Diagnostic::error("cargo could not build the Backfix runtime").note(complaint).into())
}

fn unpack(folder: &Path, attempt: &Attempt, features: Features) -> io::Result<()> {
    for sources in ["src", "nested"].map(|name| folder.join(name)) {
        if sources.exists() {
            fs::remove_dir_all(sources)?;
        }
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

/// Copies the libraries into a new `folder`, and notes where their native ones are.
fn collect(products: &Products, folder: &Path) -> io::Result<()> {
    fs::create_dir(folder)?;
    for path in products.libraries.iter().flat_map(|library| &library.files) {
        fs::copy(path, folder.join(path.file_name().unwrap_or_default()))?;
    }
    fs::write(folder.join(LINKED_PATHS), products.linked_paths.join("\n"))
}

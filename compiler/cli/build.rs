//! Embeds the runtime as a crate that stands alone, so that the executable needs no checkout.

use std::collections::BTreeMap;
use std::error::Error;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::{Table, Value, toml};

/// The text of each file, by its path in the crate.
type Files = BTreeMap<String, String>;

/// The source folders of this project's crates that the runtime depends on.
const NESTED: &[&str] = &[backfix_plan::SOURCE_FOLDER, backfix_regex::SOURCE_FOLDER];

fn main() -> Result<(), Box<dyn Error>> {
    let runtime = Path::new(backfix::__private::SOURCE_FOLDER);
    let mut files = Files::new();
    add_folder(runtime, "src", &mut files)?;
    let nested = NESTED.iter().map(|root| add_nested(Path::new(root), &mut files));
    let nested = nested.collect::<Result<Vec<_>, _>>()?;
    let original = read(&runtime.join("Cargo.toml"))?.parse()?;
    let manifests = [manifest(&original, &nested, false)?, manifest(&original, &nested, true)?];
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one((&files, &manifests));

    // The workspace's lock file, or the one that was packaged with this crate.
    let here = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let lock = here.ancestors().take(3).map(|it| it.join("Cargo.lock")).find(|it| it.is_file());
    let lock = lock.map(|path| read(&path)).transpose()?.unwrap_or_default();

    let files = Vec::from_iter(files);
    let source = format!(
        "Source {{ files: &{files:?}, manifests: {manifests:?}, lock: {lock:?}, hash: {hash} }}"
    );
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("runtime.rs"), source)?)
}

fn read(path: &Path) -> io::Result<String> {
    println!("cargo::rerun-if-changed={}", path.display());
    fs::read_to_string(path)
}

fn add_folder(root: &Path, folder: &str, files: &mut Files) -> io::Result<()> {
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let name = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            add_folder(root, &name, files)?;
        } else if name.ends_with(".rs") {
            files.insert(name, read(&entry.path())?);
        }
    }
    Ok(())
}

/// Adds the crate whose source is in `root` as `nested/NAME`, and returns its name.
fn add_nested(root: &Path, files: &mut Files) -> Result<String, Box<dyn Error>> {
    let original: Table = read(&root.join("Cargo.toml"))?.parse()?;
    let name = original["package"]["name"].as_str().ok_or("a package has a name")?;
    let mut own = Files::new();
    add_folder(root, "src", &mut own)?;
    own.insert("Cargo.toml".to_owned(), standalone(name, &original)?.to_string());
    files.extend(own.into_iter().map(|(path, text)| (format!("nested/{name}/{path}"), text)));
    Ok(name.to_owned())
}

/// The `original` manifest of the package `name`, without what it inherits from its workspace.
fn standalone(name: &str, original: &Table) -> Result<Table, Box<dyn Error>> {
    let version = env::var("CARGO_PKG_VERSION")?;
    let rust = env::var("CARGO_PKG_RUST_VERSION")?;
    let mut manifest = toml! {
        [package]
        name = name
        version = version
        edition = "2024"
        rust-version = rust
    };
    for section in ["dependencies", "features", "target"] {
        let entries = original.get(section).cloned().unwrap_or_else(|| Table::new().into());
        manifest.insert(section.to_owned(), entries);
    }
    Ok(manifest)
}

/// The runtime's manifest, with every feature but the macro as default, and paths to the `nested`
/// crates. Unless it `has_sqlite`, it does not even name that dependency, so that cargo need not
/// look it up.
fn manifest(
    original: &Table,
    nested: &[String],
    has_sqlite: bool,
) -> Result<String, Box<dyn Error>> {
    let mut manifest = standalone("backfix", original)?;
    manifest.insert("workspace".to_owned(), Table::new().into());

    let dependencies = section(&mut manifest, "dependencies");
    dependencies.retain(|name, _| name != "backfix-macros" && (has_sqlite || name != "rusqlite"));
    for name in nested {
        let dependency = section(dependencies, name);
        dependency.retain(|key, _| !["workspace", "version", "registry-index"].contains(&key));
        dependency.insert("path".to_owned(), format!("nested/{name}").into());
    }

    let features = section(&mut manifest, "features");
    features.retain(|name, _| {
        !["default", "macros"].contains(&name) && (has_sqlite || name != "sqlite")
    });
    features.insert("default".to_owned(), features.keys().cloned().collect::<Vec<_>>().into());
    Ok(manifest.to_string())
}

fn section<'a>(table: &'a mut Table, name: &str) -> &'a mut Table {
    table.get_mut(name).and_then(Value::as_table_mut).expect("the manifest has this table")
}

//! Embeds the runtime as a crate that stands alone, so that the executable needs no checkout.

use std::collections::BTreeMap;
use std::error::Error;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use toml::{Table, Value, toml};

/// The text of each file, by its path in the crate.
type Files = BTreeMap<String, String>;

fn main() -> Result<(), Box<dyn Error>> {
    let runtime = Path::new(backfix::__private::SOURCE_FOLDER);
    let mut files = Files::new();
    add_folder(runtime, "src", &mut files)?;
    let original = read(&runtime.join("Cargo.toml"))?;
    let manifests = [manifest(&original, false)?, manifest(&original, true)?];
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

/// The runtime's manifest without its workspace, and with every feature but the macro as default.
/// Unless it `has_sqlite`, it does not even name that dependency, so that cargo need not look it up.
fn manifest(original: &str, has_sqlite: bool) -> Result<String, Box<dyn Error>> {
    let original: Table = original.parse()?;
    let section = |name: &str| original.get(name).and_then(Value::as_table).cloned();
    let mut dependencies = section("dependencies").unwrap_or_default();
    dependencies.remove("backfix-macros");
    let mut features = section("features").unwrap_or_default();
    features.retain(|name, _| !["default", "macros"].contains(&name));
    if !has_sqlite {
        dependencies.remove("rusqlite");
        features.remove("sqlite");
    }
    features.insert("default".to_owned(), features.keys().cloned().collect::<Vec<_>>().into());

    let (version, rust) = (env::var("CARGO_PKG_VERSION")?, env::var("CARGO_PKG_RUST_VERSION")?);
    let mut manifest = toml! {
        [package]
        name = "backfix"
        version = version
        edition = "2024"
        rust-version = rust

        [workspace]
    };
    manifest.insert("dependencies".to_owned(), dependencies.into());
    manifest.insert("features".to_owned(), features.into());
    manifest.extend(section("target").map(|targets| ("target".to_owned(), targets.into())));
    Ok(manifest.to_string())
}

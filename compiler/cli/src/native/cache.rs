//! The folder that keeps runtimes and executables between runs.
//!
//! An entry is made in a scratch folder and then renamed, so it is whole or absent. It is never
//! removed soon after a use, so no lock is needed to read it.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, io};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::Error;
use fs4::fs_std::FileExt;
use tempfile::TempDir;

/// How long after its last use an entry is safe from pruning.
const GRACE: Duration = Duration::from_secs(60 * 60);
/// What the name of each entry starts with. Nothing else is ever removed.
const PREFIX: &str = "backfix-";

/// A kind of entry.
#[derive(Clone, Copy)]
pub enum Shelf {
    /// Executables.
    Programs,
    /// Folders with the runtime's libraries.
    Runtimes,
    /// Cargo's folders, one for each toolchain, so that a new runtime finds its dependencies built.
    Builds,
    /// Cargo's folders for the crates that users name, one for each set of them.
    Crates,
    /// Work in progress, or what an interrupted run left.
    Scratch,
}

impl Shelf {
    const ALL: [Self; 5] =
        [Self::Programs, Self::Runtimes, Self::Builds, Self::Crates, Self::Scratch];

    fn name(self) -> &'static str {
        match self {
            Self::Programs => "programs",
            Self::Runtimes => "runtimes",
            Self::Builds => "builds",
            Self::Crates => "crates",
            Self::Scratch => "scratch",
        }
    }

    /// How many entries are kept however old they are.
    fn capacity(self) -> usize {
        match self {
            Self::Programs => 100,
            Self::Runtimes | Self::Crates => 3,
            Self::Builds => 1,
            Self::Scratch => 0,
        }
    }
}

/// The cache.
pub struct Cache {
    folder: PathBuf,
}

/// The place of one file or folder in the cache.
pub struct Entry {
    /// The place.
    pub path: PathBuf,
}

impl Entry {
    /// Whether the entry exists. If so, it is marked as just used.
    pub fn reuse(&self) -> bool {
        // An entry that cannot be marked is only pruned sooner.
        let _ = File::open(&self.path).and_then(|file| file.set_modified(SystemTime::now()));
        self.path.exists()
    }
}

impl Cache {
    /// Opens the folder that `BACKFIX_CACHE` names, or else one in the platform's cache folder.
    pub fn open() -> Result<Self, Error> {
        let folder = variable("BACKFIX_CACHE").or_else(|| Some(platform_cache()?.join("backfix")));
        let folder =
            folder.and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
                Diagnostic::error("there is no folder for the cache").help("set `BACKFIX_CACHE`")
            })?;
        let cache = Self { folder };
        for shelf in Shelf::ALL {
            fs::create_dir_all(cache.shelf(shelf)).map_err(|cause| cache.error(&cause))?;
        }
        Ok(cache)
    }

    /// Where the cache is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The place for what is made from `key`.
    pub fn entry(&self, shelf: Shelf, key: impl Hash) -> Entry {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(key);
        let path = self.shelf(shelf).join(format!("{PREFIX}{hash:016x}"));
        let is_executable = matches!(shelf, Shelf::Programs);
        Entry {
            path: path.with_extension(if is_executable { env::consts::EXE_EXTENSION } else { "" }),
        }
    }

    /// An empty folder for this process alone, which goes when dropped.
    pub fn scratch(&self) -> Result<TempDir, Error> {
        TempDir::with_prefix_in(PREFIX, self.shelf(Shelf::Scratch)).map_err(|it| self.error(&it))
    }

    /// Moves what was `made` in a scratch folder to `entry`, and prunes the cache.
    pub fn store(&self, made: &Path, entry: &Entry) -> Result<(), Error> {
        fs::rename(made, &entry.path).map_err(|cause| self.error(&cause))?;
        let bin = self.scratch()?;
        for shelf in Shelf::ALL {
            // Another run may be pruning too, and what stays is tried again next time.
            let _ = self.prune(shelf, bin.path());
        }
        Ok(())
    }

    /// Waits until no other process holds the cache's lock, and holds it until the file is closed.
    pub fn lock(&self) -> Result<File, Error> {
        let file = File::create(self.folder.join("backfix.lock"));
        file.and_then(|file| file.lock_exclusive().map(|()| file)).map_err(|it| self.error(&it))
    }

    /// Says that the cache cannot be used because of `cause`.
    pub fn error(&self, cause: &io::Error) -> Error {
        Diagnostic::error(format!("cannot use the cache `{}`: {cause}", self.folder.display()))
            .help("`BACKFIX_CACHE` chooses another folder")
            .into()
    }

    fn shelf(&self, shelf: Shelf) -> PathBuf {
        self.folder.join(shelf.name())
    }

    /// Moves the entries that are too many and too old into `bin`.
    fn prune(&self, shelf: Shelf, bin: &Path) -> io::Result<()> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(self.shelf(shelf))? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(PREFIX) {
                entries.push((entry.metadata()?.modified()?, entry));
            }
        }
        entries.sort_by_key(|(used, _)| Reverse(*used));
        for (used, entry) in entries.iter().skip(shelf.capacity()) {
            if used.elapsed().is_ok_and(|idle| idle > GRACE) {
                fs::rename(entry.path(), bin.join(entry.file_name()))?;
            }
        }
        Ok(())
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn platform_cache() -> Option<PathBuf> {
    match env::consts::OS {
        "windows" => variable("LOCALAPPDATA"),
        "macos" => Some(env::home_dir()?.join("Library/Caches")),
        _ => variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache"))),
    }
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::time::SystemTime;

    use super::{Cache, GRACE, Shelf};

    #[test]
    fn pruning_spares_the_recently_used_and_the_files_of_others() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().to_owned() };
        Shelf::ALL.iter().for_each(|&shelf| fs::create_dir(cache.shelf(shelf)).unwrap());
        let entries = [0, 1, 2, 3, 4].map(|key| cache.entry(Shelf::Runtimes, key));
        let foreign = cache.shelf(Shelf::Runtimes).join("notes.txt");
        for (path, age) in entries.iter().map(|entry| &entry.path).chain([&foreign]).zip(2..) {
            File::create(path).unwrap().set_modified(SystemTime::now() - GRACE * age).unwrap();
        }
        assert!(entries[4].reuse());

        let made = folder.path().join("made");
        fs::write(&made, "").unwrap();
        cache.store(&made, &cache.entry(Shelf::Programs, 0)).unwrap();
        assert_eq!(entries.map(|entry| entry.path.exists()), [true, true, false, false, true]);
        assert!(foreign.exists());
    }
}

//! Files that take the place of others only when all of them are whole.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::unnamed;
use crate::files::FileError;
use crate::files::error::Fault;

/// How many symbolic links are followed in a row.
const MOST_LINKS: usize = 40;
/// How many files are kept without a name. Each stays open, and a process may not have many open.
const MOST_UNNAMED: usize = 200;

/// Temporary files, each beside the file that it will replace.
#[derive(Default)]
pub(super) struct Staging {
    /// By the file to replace.
    staged: BTreeMap<PathBuf, Staged>,
    /// The folders that were made for them, outermost first.
    folders: Vec<PathBuf>,
}

struct Staged {
    relation: String,
    temporary: Temporary,
}

enum Temporary {
    /// Even a process that is killed leaves nothing of it.
    Unnamed(File),
    Named(PathBuf),
}

impl Temporary {
    /// A new one in `folder`, and a handle to write to it.
    fn create(folder: &Path, may_be_unnamed: bool) -> io::Result<(Self, File)> {
        if let Some(file) = may_be_unnamed.then(|| unnamed::create(folder)).flatten() {
            return Ok((Self::Unnamed(file.try_clone()?), file));
        }
        let (path, file) = under_new_name(folder, |path| File::create_new(path))?;
        Ok((Self::Named(path), file))
    }

    /// Its path. If it has none, it gets one beside `target`.
    fn name(&mut self, target: &Path) -> io::Result<PathBuf> {
        let path = match self {
            Self::Named(path) => return Ok(path.clone()),
            Self::Unnamed(file) => {
                under_new_name(folder_of(target), |to| unnamed::link(file, to))?.0
            }
        };
        *self = Self::Named(path.clone());
        Ok(path)
    }

    fn discard(self) -> io::Result<()> {
        if let Self::Named(path) = self { fs::remove_file(path) } else { Ok(()) }
    }
}

impl Staging {
    /// Opens the file that will be at `path`. A device or a pipe is opened itself.
    pub fn create(&mut self, relation: &str, path: &Path) -> io::Result<File> {
        let Some(target) = replaceable_file(path)? else {
            return OpenOptions::new().append(true).open(path);
        };
        let permissions = fs::metadata(&target).ok().map(|metadata| metadata.permissions());
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let folder = folder_of(&target);
        self.create_folder(folder)?;
        let (temporary, file) = Temporary::create(folder, self.staged.len() < MOST_UNNAMED)?;
        let staged = Staged { relation: relation.to_owned(), temporary };
        if let Some(earlier) = self.staged.insert(target, staged) {
            earlier.temporary.discard()?;
            if earlier.relation != relation {
                let doubt =
                    Fault::new(format!("`{relation}` is written over `{}`", earlier.relation));
                doubt.with_help("give one of them another `filename`").in_file(path).warn();
            }
        }
        permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        Ok(file)
    }

    /// Renames every temporary file.
    pub fn commit(mut self) -> Result<(), FileError> {
        // A full disk may refuse a name, so all have one before any file is replaced.
        for replaces in [false, true] {
            for (target, Staged { relation, temporary }) in &mut self.staged {
                let named = temporary.name(target);
                named
                    .and_then(|path| if replaces { fs::rename(path, target) } else { Ok(()) })
                    .map_err(|error| {
                        FileError::io(target, format!("write `{relation}`"), &error)
                    })?;
            }
        }
        self.staged.clear();
        self.folders.clear();
        Ok(())
    }

    /// Removes all that was made so far.
    pub fn abandon(&mut self) {
        // There is already an error to report, so what cannot be removed is left.
        for staged in std::mem::take(&mut self.staged).into_values() {
            let _ = staged.temporary.discard();
        }
        for folder in self.folders.drain(..).rev() {
            let _ = fs::remove_dir(folder);
        }
    }

    /// Makes `folder`, if it is missing, until the files are abandoned.
    pub fn create_folder(&mut self, folder: &Path) -> io::Result<()> {
        let missing = folder.ancestors().take_while(|folder| !folder.exists());
        let missing: Vec<_> = missing.map(Path::to_owned).collect();
        self.folders.extend(missing.into_iter().rev());
        fs::create_dir_all(folder)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.abandon();
    }
}

/// Where symbolic links lead from `path`, if that is an ordinary file or nothing yet.
fn replaceable_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        // These stand for open files, as `/dev/stdout` does, which renaming would not reach.
        if path.starts_with("/dev/fd") || path.starts_with("/proc") {
            break;
        }
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_symlink() => {
                path = path.with_file_name(fs::read_link(&path)?)
            }
            Ok(metadata) => return Ok(metadata.is_file().then_some(path)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// Has `create` make a file under a hidden name that nothing in `folder` has yet.
fn under_new_name<T>(
    folder: &Path,
    create: impl Fn(&Path) -> io::Result<T>,
) -> io::Result<(PathBuf, T)> {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    loop {
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let path = folder.join(format!(".backfix-{}-{number}.tmp", std::process::id()));
        match create(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((path, created?)),
        }
    }
}

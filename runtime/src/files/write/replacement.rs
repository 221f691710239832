//! Giving one file new contents, in a way that can be undone.
//!
//! Renaming a new file over the old one is atomic and copies nothing, but makes it another file.
//! That is only right if the new one can be given the old one's owner, permissions and attributes,
//! and the old one has no other name. Otherwise the contents are copied into the old file, as the
//! shell's `>` would write them. Either way the old contents are kept until the run has succeeded.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::destination::folder_of;
use super::temporary::{Settings, Temporary};

/// The permissions of a file that may hold what others may not read.
const PRIVATE: u32 = 0o600;

/// New contents on their way to a file.
pub(super) struct Replacement {
    target: PathBuf,
    method: Method,
    new: Temporary,
    /// The old contents, once it is prepared. A file that cannot be read has none.
    old: Option<Temporary>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// There is no old file.
    Create,
    Rename,
    Overwrite,
}

impl Replacement {
    /// Begins to replace `target`, and returns the handle that takes the new contents.
    pub fn begin(target: PathBuf, may_be_unnamed: bool) -> io::Result<(Self, File)> {
        // Renaming asks only the folder for leave, so the file is asked here.
        let existing = match OpenOptions::new().write(true).open(&target) {
            Ok(existing) => existing,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let settings = Settings { may_be_unnamed, mode: 0o666 };
                let (new, file) = Temporary::create(folder_of(&target), settings)?;
                return Ok((Self { target, method: Method::Create, new, old: None }, file));
            }
            Err(error) => return Err(error),
        };
        if existing.metadata()?.permissions().readonly() {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let settings = Settings { may_be_unnamed, mode: PRIVATE };
        if let Ok((new, file)) = Temporary::create(folder_of(&target), settings)
            && make_alike(&file, &existing).unwrap_or(false)
        {
            return Ok((Self { target, method: Method::Rename, new, old: None }, file));
        }
        let (new, file) = scratch_for(&target, may_be_unnamed)?;
        Ok((Self { target, method: Method::Overwrite, new, old: None }, file))
    }

    /// Does all that takes room on the disk and does not change the file yet.
    pub fn prepare(&mut self) -> io::Result<()> {
        let folder = folder_of(&self.target);
        if self.method == Method::Rename {
            match Temporary::link(&self.target, folder) {
                Ok(old) => self.old = Some(old),
                // The file is mounted by itself, or its file system has no links.
                Err(_) => self.method = Method::Overwrite,
            }
        }
        if self.method != Method::Overwrite {
            self.new.name(folder)?;
        } else if let Ok(mut contents) = File::open(&self.target) {
            let is_unnamed = matches!(self.new, Temporary::Unnamed(_));
            let (old, mut file) = scratch_for(&self.target, is_unnamed)?;
            io::copy(&mut contents, &mut file)?;
            self.old = Some(old);
        }
        Ok(())
    }

    /// Changes the file, or else leaves it as it was.
    pub fn apply(&mut self) -> io::Result<()> {
        match self.method {
            Method::Create | Method::Rename => rename(&mut self.new, &self.target),
            Method::Overwrite => overwrite(&self.new, &self.target).or_else(|error| {
                self.undo()?;
                Err(error)
            }),
        }
    }

    /// Gives the file its old contents again. If that fails, they are kept and the error says where.
    pub fn undo(&mut self) -> io::Result<()> {
        let Some(mut old) = self.old.take() else {
            return match self.method {
                Method::Create => fs::remove_file(&self.target),
                _ => Err(io::Error::other("it is changed, and could not be read to keep a copy")),
            };
        };
        let restored = match self.method {
            Method::Overwrite => overwrite(&old, &self.target),
            _ => rename(&mut old, &self.target),
        };
        restored.map_err(|error| {
            let Ok(path) = old.name(folder_of(&self.target)) else { return error };
            std::mem::forget(old);
            let message = format!("{error}; its old contents are in `{}`", path.display());
            io::Error::new(error.kind(), message)
        })
    }
}

/// A private file beside `target`, or among the system's temporary files if it may not be there.
fn scratch_for(target: &Path, may_be_unnamed: bool) -> io::Result<(Temporary, File)> {
    let settings = Settings { may_be_unnamed, mode: PRIVATE };
    Temporary::create(folder_of(target), settings).or_else(|error| match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            Temporary::create(&std::env::temp_dir(), settings)
        }
        _ => Err(error),
    })
}

/// Tries to give `new` all that `old` has but its contents, and returns whether it can stand for it.
fn make_alike(new: &File, old: &File) -> io::Result<bool> {
    let metadata = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if metadata.nlink() > 1 {
            return Ok(false);
        }
        fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    new.set_permissions(metadata.permissions())?;
    Ok(super::linux::have_same_attributes(new, old))
}

fn rename(contents: &mut Temporary, target: &Path) -> io::Result<()> {
    fs::rename(contents.name(folder_of(target))?, target)
}

/// The file is cut only at the end, so that a full disk leaves it the room for its old contents.
fn overwrite(contents: &Temporary, target: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(target)?;
    let length = io::copy(&mut contents.open()?, &mut file)?;
    file.set_len(length)
}

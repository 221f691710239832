//! Files that are removed unless they are renamed.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::linux;

/// A temporary file.
pub(super) enum Temporary {
    /// Even a process that is killed leaves nothing of it.
    Unnamed(File),
    Named(PathBuf),
}

/// How to make a [`Temporary`].
#[derive(Clone, Copy)]
pub(super) struct Settings {
    /// Whether it may take an open file for as long as it has no name.
    pub may_be_unnamed: bool,
    /// Its permissions on Unix, before the umask.
    pub mode: u32,
}

impl Temporary {
    /// A new one in `folder`, and a handle to write to it.
    pub fn create(folder: &Path, settings: Settings) -> io::Result<(Self, File)> {
        let Settings { may_be_unnamed, mode } = settings;
        if may_be_unnamed && let Some(file) = linux::create_unnamed(folder, mode) {
            return Ok((Self::Unnamed(file.try_clone()?), file));
        }
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        let (path, file) = under_new_name(folder, |path| options.open(path))?;
        Ok((Self::Named(path), file))
    }

    /// A second name in `folder` for `file`.
    pub fn link(file: &Path, folder: &Path) -> io::Result<Self> {
        under_new_name(folder, |path| fs::hard_link(file, path)).map(|(path, ())| Self::Named(path))
    }

    /// Its path. If it has none, it gets one in `folder`, where it was made.
    pub fn name(&mut self, folder: &Path) -> io::Result<PathBuf> {
        let path = match self {
            Self::Named(path) => return Ok(path.clone()),
            Self::Unnamed(file) => under_new_name(folder, |path| linux::link(file, path))?.0,
        };
        *self = Self::Named(path.clone());
        Ok(path)
    }

    /// Opens it for reading from its start.
    pub fn open(&self) -> io::Result<File> {
        match self {
            Self::Named(path) => File::open(path),
            Self::Unnamed(file) => {
                let mut file = file.try_clone()?;
                file.rewind().map(|()| file)
            }
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Self::Named(path) = self {
            // It is gone if it was renamed, and what cannot be removed can only be left.
            let _ = fs::remove_file(path);
        }
    }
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

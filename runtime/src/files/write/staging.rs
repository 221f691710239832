//! Files that change all together, when all of them are whole, or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::destination::{folder_of, replaceable_file};
use super::replacement::Replacement;
use crate::files::FileError;
use crate::files::error::Fault;

/// How many files are kept without a name. Each stays open, and a process may not have many open.
const MOST_UNNAMED: usize = 200;

/// The files that a run will replace.
#[derive(Default)]
pub(super) struct Staging {
    /// By their canonical paths.
    staged: BTreeMap<PathBuf, Staged>,
    /// The folders that were made for them, outermost first.
    folders: Vec<PathBuf>,
}

struct Staged {
    relation: String,
    replacement: Replacement,
}

impl Staging {
    /// Opens the file that will be at `path`; `None` if that is a device or a pipe.
    pub fn create(
        &mut self,
        relation: &str,
        path: &Path,
        warnings: &mut Vec<FileError>,
    ) -> io::Result<Option<File>> {
        let Some(target) = replaceable_file(path)? else { return Ok(None) };
        self.create_folder(folder_of(&target))?;
        let name = target.file_name().ok_or(io::ErrorKind::IsADirectory)?;
        let target = fs::canonicalize(folder_of(&target))?.join(name);
        let may_be_unnamed = self.staged.len() < MOST_UNNAMED;
        let (replacement, file) = Replacement::begin(target.clone(), may_be_unnamed)?;
        let staged = Staged { relation: relation.to_owned(), replacement };
        if let Some(earlier) = self.staged.insert(target, staged)
            && earlier.relation != relation
        {
            let doubt = Fault::new(format!("`{relation}` is written over `{}`", earlier.relation));
            warnings.push(doubt.with_help("give one of them another `filename`").in_file(path));
        }
        Ok(Some(file))
    }

    /// The relation that will replace `file`.
    #[cfg(feature = "sqlite")]
    pub fn relation_for(&self, file: &Path) -> Option<&str> {
        Some(&self.staged.get(&fs::canonicalize(file).ok()?)?.relation)
    }

    /// Replaces every file, and then takes a `last` step. If any of that fails, all files are as
    /// they were.
    pub fn commit(
        &mut self,
        last: impl FnOnce() -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        for (target, staged) in &mut self.staged {
            staged.replacement.prepare().map_err(|error| staged.failure(target, &error))?;
        }
        let mut applied = 0;
        let outcome = self.staged.iter_mut().try_for_each(|(target, staged)| {
            staged.replacement.apply().map_err(|error| staged.failure(target, &error))?;
            applied += 1;
            Ok(())
        });
        if let Err(error) = outcome.and_then(|()| last()) {
            for (target, staged) in self.staged.iter_mut().take(applied) {
                let restored = staged.replacement.undo();
                restored.unwrap_or_else(|it| FileError::io(target, "restore the file", &it).warn());
            }
            return Err(error);
        }
        self.folders.clear();
        Ok(())
    }

    /// Removes all that was made so far.
    pub fn abandon(&mut self) {
        self.staged.clear();
        for folder in self.folders.drain(..).rev() {
            // There is already an error to report, so what cannot be removed is left.
            let _ = fs::remove_dir(folder);
        }
    }

    /// Makes `folder`, if it is missing, until the files are abandoned.
    pub fn create_folder(&mut self, folder: &Path) -> io::Result<()> {
        let mut missing: Vec<_> = folder.ancestors().take_while(|it| !it.exists()).collect();
        while let Some(folder) = missing.pop() {
            match fs::create_dir(folder) {
                Ok(()) => self.folders.push(folder.to_owned()),
                // It is a `..`, or another process has just made it.
                Err(_) if folder.is_dir() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl Staged {
    fn failure(&self, target: &Path, error: &io::Error) -> FileError {
        FileError::io(target, format!("write `{}`", self.relation), error)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.abandon();
    }
}

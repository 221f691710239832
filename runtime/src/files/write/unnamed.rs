//! Files that get a name only when they are whole. However a process ends, it leaves none behind.
//!
//! Only Linux has them, and the standard library has no way to name one.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

/// A file without a name in `folder`, if the system can make one there and name it later.
pub(super) fn create(folder: &Path) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
    Path::new(&handle(&file)).exists().then_some(file)
}

/// Gives `file` a `name` that no file has.
pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
    Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

fn handle(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

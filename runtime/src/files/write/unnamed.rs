//! Files that get a name only when they are whole. However a process ends, it leaves none behind.
//!
//! Only Linux has them, and the standard library has no way to name one.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

const O_TMPFILE: c_int = if cfg!(target_arch = "x86_64") { 0o20_200_000 } else { 0o20_040_000 };
const AT_FDCWD: c_int = -100;
const AT_SYMLINK_FOLLOW: c_int = 0x400;

unsafe extern "C" {
    fn linkat(a: c_int, from: *const c_char, b: c_int, to: *const c_char, flags: c_int) -> c_int;
}

/// A file without a name in `folder`, if the system can make one there and name it later.
pub(super) fn create(folder: &Path) -> Option<File> {
    let file = OpenOptions::new().write(true).custom_flags(O_TMPFILE).open(folder).ok()?;
    Path::new(&handle(&file)).exists().then_some(file)
}

/// Gives `file` a `name` that no file has.
pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
    let (from, to) = (CString::new(handle(file))?, CString::new(name.as_os_str().as_bytes())?);
    // SAFETY: both strings end in a zero byte and outlive the call, which only reads them.
    match unsafe { linkat(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr(), AT_SYMLINK_FOLLOW) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

fn handle(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

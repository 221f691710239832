//! What Linux can do with files, and the standard library cannot.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, fgetxattr, flistxattr, linkat, open};

/// A file without a name in `folder`, if the system can make one there and name it later. However
/// a process ends, it leaves no such file behind.
pub(super) fn create_unnamed(folder: &Path, mode: u32) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let file = File::from(open(folder, flags, Mode::from_raw_mode(mode)).ok()?);
    Path::new(&handle(&file)).exists().then_some(file)
}

/// Gives `file` a `name` that no file has.
pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
    Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

fn handle(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

/// Whether two files have the same extended attributes, among which are access control lists.
pub(super) fn have_same_attributes(one: &File, other: &File) -> bool {
    attributes(one) == attributes(other)
}

fn attributes(file: &File) -> rustix::io::Result<BTreeMap<Vec<u8>, Vec<u8>>> {
    /// The most bytes of a list of names, or of one value.
    const LARGEST: usize = 1 << 16;
    let mut buffer = vec![0; LARGEST];
    let length = flistxattr(file, &mut buffer[..])?;
    let names = buffer[..length].to_vec();
    let attribute = |name: &[u8]| {
        let length = fgetxattr(file, name, &mut buffer[..])?;
        Ok((name.to_vec(), buffer[..length].to_vec()))
    };
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(attribute).collect()
}

//! What the path of an output leads to.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

/// How many symbolic links are followed in a row.
const MOST_LINKS: usize = 40;

/// Where symbolic links lead from `path`, if that is an ordinary file or nothing yet.
pub(super) fn replaceable_file(path: &Path) -> io::Result<Option<PathBuf>> {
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

/// Opens a device, a pipe, or a file that the process was given open.
pub(super) fn open_stream(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if let Some(stream) = standard_stream(path) {
        return Ok(stream);
    }
    OpenOptions::new().append(true).open(path)
}

/// Another handle of standard output or standard error, if `path` is that. Opening it anew would
/// give it a position of its own, and the two would write over each other.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<File> {
    use std::io::Write;
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    let wanted = fs::metadata(path).map(identity).ok()?;
    let handles = [io::stdout().as_fd(), io::stderr().as_fd()].map(|it| it.try_clone_to_owned());
    let mut streams = handles.into_iter().flatten().map(File::from);
    let stream = streams.find(|stream| stream.metadata().is_ok_and(|it| identity(it) == wanted))?;
    // What the program has printed comes first. Any failure will show again on writing.
    let _ = io::stdout().flush();
    Some(stream)
}

/// The folder that `file` is in.
pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

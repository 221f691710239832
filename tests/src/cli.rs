//! Runs the `backfix` command as a user would.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;

use crate::workspace::{built, target};

/// A call of `backfix`, [`with_test_cache`].
pub fn backfix() -> Command {
    with_test_cache(Command::new(&built().command))
}

/// Has the calls of `backfix` in `command` share one cache with all others, so that the runtime is
/// compiled once. They do not optimize, unless the tests are run with `BACKFIX_OPTIMIZE=1`.
pub fn with_test_cache(mut command: Command) -> Command {
    let optimize = env::var_os("BACKFIX_OPTIMIZE").unwrap_or("0".into());
    command.env("BACKFIX_CACHE", target().join("tmp/cache")).env("BACKFIX_OPTIMIZE", optimize);
    command
}

/// The words of a command `line`, in which single quotes keep words together.
pub fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate().flat_map(|(index, piece)| match index % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    });
    pieces.collect()
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    /// Its exit status, unless a signal ended it.
    pub status: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Ran {
    /// Runs `command` to its end, with `input` on standard input.
    pub fn of(command: &mut Command, input: &str) -> Self {
        let folder = Folder::with(&[("input", input)]);
        let input = fs::File::open(folder.path().join("input")).expect("it was just written");
        let output = command.stdin(Stdio::from(input)).output().expect("the command starts");
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        Self { status: output.status.code(), stdout, stderr }
    }

    /// Standard output. Panics unless the command succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Standard error. Panics unless the command ended with `status`.
    #[track_caller]
    pub fn failure(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self.stderr
    }
}

/// Creates or replaces a file, and the folders above it.
pub fn write(path: &Path, text: &str) {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(path, text)).expect("the folder is writable");
}

/// A temporary folder to work in.
pub struct Folder(TempDir);

impl Folder {
    /// A folder that holds these files, each given by its name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().expect("there is room for temporary files"));
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Creates or replaces a file.
    pub fn write(&self, name: &str, text: &str) {
        write(&self.path().join(name), text);
    }

    /// The text of a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).expect("the file exists")
    }

    /// A call of `backfix` in this folder, with the arguments in `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = backfix();
        command.current_dir(self.path()).args(words(line));
        command
    }

    /// Runs [`command`](Self::command) with nothing on standard input.
    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line), "")
    }
}

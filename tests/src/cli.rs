//! Runs the `backfix` command as a user would.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::{env, fs};

use tempfile::TempDir;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this crate is in the repository")
}

/// Cargo's target folder; the running executable is in its `PROFILE/deps`.
fn target() -> PathBuf {
    let running = env::current_exe().expect("the executable has a path");
    running.ancestors().nth(3).expect("cargo built the executable").to_owned()
}

/// A call of `backfix`, which is built first. All calls share one cache, so that the runtime is
/// compiled once.
pub fn backfix() -> Command {
    static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--package=backfix-cli", "--target-dir"]).arg(target());
        Ran::of(cargo.current_dir(repository()), "").success();
        target().join("debug/backfix").with_extension(env::consts::EXE_EXTENSION)
    });
    let mut command = Command::new(&*EXECUTABLE);
    command.env("BACKFIX_CACHE", target().join("tmp/cache"));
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
        fs::write(self.path().join(name), text).expect("the folder is writable");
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

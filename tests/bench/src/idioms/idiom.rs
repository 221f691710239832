//! The file of an idiom: its settings and its facts. `idioms/README.md` describes the format.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// The file among the facts that holds the transactions, if there are any.
pub const UPDATES: &str = "updates.txt";

/// What every generator can use. It follows the idiom's text, to keep the line numbers of errors.
const PRELUDE: &str = "
.functor random(seed: number, bound: number): number
.decl update(step: number, statement: symbol)
.output update
";

pub struct Idiom {
    pub path: PathBuf,
    text: String,
}

impl Idiom {
    pub fn read(path: PathBuf) -> Self {
        let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        Self { path, text }
    }

    /// The value of the line `//# name value`.
    pub fn setting(&self, name: &str) -> Option<&str> {
        let prefix = format!("//# {name} ");
        self.text.lines().find_map(|line| line.strip_prefix(&prefix))
    }

    /// A folder with the facts for `size`.
    pub fn facts(&self, size: u32) -> TempDir {
        let folder = TempDir::new().unwrap();
        let path = folder.path();
        fs::write(path.join("generator.dl"), self.generator()).unwrap();
        fs::write(path.join("functors.rs"), include_str!("functors.rs")).unwrap();
        let mut command = Command::new("backfix");
        command.args(["run", "generator.dl", "--rust", "functors.rs", "-M", &format!("N={size}")]);
        succeed(command.current_dir(path));

        let script = script(&fs::read_to_string(path.join("update.csv")).unwrap());
        if !script.is_empty() {
            fs::write(path.join(UPDATES), script).unwrap();
        }
        for file in files(path, "csv") {
            fs::hard_link(&file, file.with_extension("facts")).unwrap();
        }
        folder
    }

    fn generator(&self) -> String {
        let last = self.text.rfind("//>").expect("an idiom has a generator");
        let end = self.text[last..].find('\n').map_or(self.text.len(), |length| last + length);
        self.text[..end].replace("//>", "").replace(".input", ".output") + PRELUDE
    }
}

/// The transactions that the rows of `update` stand for.
fn script(rows: &str) -> String {
    let mut steps = BTreeMap::<i64, Vec<&str>>::new();
    for (step, statement) in rows.lines().filter_map(|row| row.split_once('\t')) {
        steps.entry(step.parse().unwrap()).or_default().push(statement);
    }
    steps.values().map(|statements| statements.join("\n") + "\ncommit.\n").collect()
}

/// The files in `folder` that have this `extension`, in order.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths = Vec::from_iter(paths.filter(|it| it.extension() == Some(extension.as_ref())));
    paths.sort();
    paths
}

/// Runs `command`, and shows its messages only if it fails.
pub fn succeed(command: &mut Command) {
    let output = command.output().expect("`backfix` is on the path");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

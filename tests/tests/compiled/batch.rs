//! Many random programs as one executable, since compiling costs more than running.

use std::fs;

use std::path::PathBuf;
use std::process::{Command, Output};

use backfix_tests::cli::backfix;
use backfix_tests::random::{Sample, Size, seeds};
use tempfile::TempDir;

/// How an executable is run.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub threads: usize,
    /// Forces join orders and threads that small data would not get.
    pub stress: Option<usize>,
}

pub struct Batch {
    pub samples: Vec<Sample>,
    folder: TempDir,
}

/// The samples of each of `count` batches of `len`.
pub fn batches(count: u64, len: u64, size: Size) -> impl Iterator<Item = Vec<Sample>> {
    let sample = move |seed: u64| {
        let draw = if seed % 3 == 2 { Sample::with_views } else { Sample::new };
        draw(seed, &format!("s{seed}_"), size)
    };
    seeds(count).map(move |batch| (batch * len..(batch + 1) * len).map(sample).collect())
}

/// The same, for one batch of samples [with searches](Sample::with_searches).
pub fn searching_batches(len: u64) -> impl Iterator<Item = Vec<Sample>> {
    let sample = |seed| Sample::with_searches(seed, &format!("s{seed}_"));
    seeds(1).map(move |batch| (batch * len..(batch + 1) * len).map(sample).collect())
}

impl Batch {
    /// Writes the facts of `samples` and compiles their rules, followed by `more`.
    pub fn build(samples: Vec<Sample>, more: &str) -> Self {
        Self::build_stressed(samples, more, None)
    }

    /// The same. With a `stress`, orders are drawn at random to be compiled.
    pub fn build_stressed(samples: Vec<Sample>, more: &str, stress: Option<usize>) -> Self {
        let batch = Self { samples, folder: TempDir::new().unwrap() };
        for sample in &batch.samples {
            for (&relation, rows) in &sample.inputs {
                let line = |row: &Vec<_>| match &row[..] {
                    [] => "()\n".to_owned(),
                    _ => {
                        Vec::from_iter(row.iter().map(|value| sample.field(value))).join("\t")
                            + "\n"
                    }
                };
                let name = &sample.program.relations[relation].name;
                fs::write(
                    batch.path(&format!("{name}.facts")),
                    String::from_iter(rows.iter().map(line)),
                )
                .unwrap();
            }
        }
        let sources = batch.samples.iter().map(|sample| sample.source.as_str());
        fs::write(batch.path("batch.dl"), String::from_iter(sources.chain([more]))).unwrap();
        let mut build = backfix();
        build.envs(stress.map(|stress| ("BACKFIX_STRESS", stress.to_string())));
        let built = build
            .args(["build", "batch.dl", "-o", "batch"])
            .current_dir(&batch.folder)
            .output()
            .unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        batch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs the executable and gives its standard output. It must end with one of `statuses`.
    pub fn run(&self, mode: Mode, args: &[&str], statuses: &[i32]) -> String {
        let mut command = Command::new(self.path("batch"));
        command.args(["-j", &mode.threads.to_string()]).args(args).current_dir(&self.folder);
        command.envs(mode.stress.map(|stress| ("BACKFIX_STRESS", stress.to_string())));
        let Output { status, stdout, stderr } = command.output().unwrap();
        let is_expected = status.code().is_some_and(|code| statuses.contains(&code));
        assert!(
            is_expected,
            "{status} for {args:?} in {mode:?}:\n{}",
            String::from_utf8_lossy(&stderr)
        );
        String::from_utf8(stdout).unwrap()
    }
}

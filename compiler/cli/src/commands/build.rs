//! `backfix build`.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use backfix_compiler::{Error, Program};
use clap::Args;
use tempfile::NamedTempFile;

use super::{Failure, Outcome, ProgramFile};
use crate::native::{self, SampleFile};

/// The arguments.
#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    program: ProgramFile,
    /// Where the executable goes
    #[arg(short, long, value_name = "FILE", required_unless_present = "save_sample")]
    output: Option<PathBuf>,
    /// Make `--updates` quick, as `.pragma "transactions"` does
    #[arg(long)]
    transactions: bool,
    /// Compile the join orders that carry the time on the facts in DIR, or those saved in FILE
    #[arg(long, value_name = "DIR|FILE")]
    sample: Option<PathBuf>,
    /// Learn from this call of a query too, such as 'reachable("a")'
    #[arg(long, value_name = "CALL", requires = "sample")]
    query: Vec<OsString>,
    /// Keep what the sample facts have shown in this file
    #[arg(long, value_name = "FILE", requires = "sample")]
    save_sample: Option<PathBuf>,
}

impl Build {
    /// Compiles the program, twice if it is to learn from facts, and puts the results in place.
    pub fn execute(self) -> Outcome {
        let facts = self.sample_facts()?;
        let program = match facts {
            Some(_) => self.program.load_unsampled()?,
            None => self.program.load_with_sample(self.sample.as_deref())?,
        };
        let mut program = program.transactional(self.transactions);
        self.check_destinations(&program)?;

        let crates = &self.program.crates;
        if let Some(facts) = facts {
            let executable = native::executable(&program, crates)?;
            let sample = SampleFile::learn(&executable, facts, &self.query)?;
            if let Some(destination) = &self.save_sample {
                deliver(&sample.path(), destination)?;
            }
            program = program.with_sample(&sample.path())?;
        }
        if let Some(destination) = &self.output {
            deliver(&native::executable(&program, crates)?, destination)?;
        }
        Ok(ExitCode::SUCCESS)
    }

    /// The folder of `--sample`, if it names one.
    fn sample_facts(&self) -> Result<Option<&Path>, Failure> {
        let needs_facts = self.save_sample.is_some() || !self.query.is_empty();
        match self.sample.as_deref() {
            Some(path) if path.is_dir() => Ok(Some(path)),
            Some(path) if needs_facts => Err(Failure::Usage(Error::message(format!(
                "`--save-sample` and `--query` need a folder of facts, and `{}` is none",
                path.display()
            )))),
            _ => Ok(None),
        }
    }

    /// Refuses to write where something of value would be lost.
    fn check_destinations(&self, program: &Program) -> Result<(), Failure> {
        let refuse = |path: &Path, cause| Err(Failure::Usage(cannot_write(path, cause)));
        if let (Some(output), Some(sample)) = (&self.output, &self.save_sample)
            && path::absolute(output).ok() == path::absolute(sample).ok()
        {
            return refuse(output, "it is named for both the executable and the sample");
        }
        for destination in self.output.iter().chain(&self.save_sample) {
            let Ok(existing) = destination.canonicalize() else { continue };
            let sources = program.sources().files.values().map(|file| &file.path);
            let mut parts = sources.chain(&program.rules().rust_files);
            if parts.any(|part| part.canonicalize().is_ok_and(|path| path == existing)) {
                return refuse(destination, "it is a part of the program");
            } else if !existing.is_file() {
                return refuse(destination, "it is not a file");
            }
        }
        Ok(())
    }
}

fn deliver(made: &Path, destination: &Path) -> Result<(), Error> {
    copy_whole(made, destination).map_err(|cause| cannot_write(destination, &cause.to_string()))
}

fn cannot_write(path: &Path, cause: &str) -> Error {
    Error::message(format!("cannot write `{}`: {cause}", path.display()))
}

/// Copies a file so that `to` is never seen half written.
fn copy_whole(from: &Path, to: &Path) -> io::Result<()> {
    let folder = to.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder)?;
    let temporary = NamedTempFile::new_in(folder)?.into_temp_path();
    fs::copy(from, &temporary)?;
    Ok(temporary.persist(to)?)
}

//! `backfix build`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use backfix_compiler::Error;
use clap::Args;
use tempfile::NamedTempFile;

use super::{Failure, Outcome, ProgramFile};
use crate::native;

/// The arguments.
#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    program: ProgramFile,
    /// Where the executable goes
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Make `--updates` quick, as `.pragma "transactions"` does
    #[arg(long)]
    transactions: bool,
}

impl Build {
    /// Compiles the program and puts the executable in place.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?.transactional(self.transactions);
        let cannot_write = |cause: &str| {
            Error::message(format!("cannot write `{}`: {cause}", self.output.display()))
        };
        if let Ok(existing) = self.output.canonicalize() {
            let sources = program.sources().files.values().map(|file| &file.path);
            let mut parts = sources.chain(&program.rules().rust_files);
            if parts.any(|part| part.canonicalize().is_ok_and(|path| path == existing)) {
                return Err(Failure::Usage(cannot_write("it is a part of the program")));
            } else if !existing.is_file() {
                return Err(Failure::Usage(cannot_write("it is not a file")));
            }
        }
        copy_whole(&native::executable(&program, &self.program.crates)?, &self.output)
            .map_err(|cause| cannot_write(&cause.to_string()))?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Copies a file so that `to` is never seen half written.
fn copy_whole(from: &Path, to: &Path) -> io::Result<()> {
    let folder = to.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder)?;
    let temporary = NamedTempFile::new_in(folder)?.into_temp_path();
    fs::copy(from, &temporary)?;
    Ok(temporary.persist(to)?)
}

//! Learns from a run on sample facts.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use backfix_compiler::Error;
use tempfile::TempDir;

use super::cache::Cache;

/// A sample file in the cache, which goes when this is dropped.
pub struct SampleFile(TempDir);

impl SampleFile {
    /// Has `executable` compute its outputs from `facts`, and answer `calls` of its queries.
    pub fn learn(executable: &Path, facts: &Path, calls: &[OsString]) -> Result<Self, Error> {
        let sample = Self(Cache::open()?.scratch()?);
        let mut command = Command::new(executable);
        // On one thread the same facts give the same sample on any machine.
        command.arg("-j1").arg("-F").arg(facts).arg("--save-sample").arg(sample.path());
        for call in calls {
            command.arg("--query").arg(call);
        }
        let cause = match command.status() {
            Ok(status) if status.success() => return Ok(sample),
            Ok(status) => status.to_string(),
            Err(cause) => cause.to_string(),
        };
        let facts = facts.display();
        Err(Error::message(format!("the run on the sample facts in `{facts}` failed ({cause})")))
    }

    /// Where it is.
    pub fn path(&self) -> PathBuf {
        self.0.path().join("sample")
    }
}

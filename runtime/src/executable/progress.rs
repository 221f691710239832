//! A line on the terminal that shows how a long run is going.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Options, Progress};

/// A run shorter than this shows nothing.
const QUIET: Duration = Duration::from_secs(1);
const ERASE_LINE: &str = "\r\x1b[K";
/// A line that wrapped could not be erased.
const NO_WRAP: &str = "\x1b[?7l";
const WRAP: &str = "\x1b[?7h";

/// Erases its line when dropped.
#[derive(Default)]
pub(super) struct ProgressLine {
    is_shown: Arc<AtomicBool>,
}

impl ProgressLine {
    /// Makes `options` report here, if standard error is a terminal.
    pub(super) fn watch(&self, options: Options) -> Options {
        if !io::stderr().is_terminal() {
            return options;
        }
        let is_shown = Arc::clone(&self.is_shown);
        options.on_progress(move |&Progress { relation, rule, round, tuples, elapsed }| {
            if elapsed >= QUIET {
                is_shown.store(true, Ordering::Relaxed);
                let seconds = elapsed.as_secs();
                let rule = rule.map(|place| format!(", rule at {place}")).unwrap_or_default();
                let line =
                    format!("{seconds} s, {tuples} tuples, round {round} of {relation:.40}{rule}");
                let _ = write!(io::stderr(), "{ERASE_LINE}{NO_WRAP}{line}{WRAP}");
            }
        })
    }

    pub(super) fn clear(&self) {
        if self.is_shown.swap(false, Ordering::Relaxed) {
            let _ = write!(io::stderr(), "{ERASE_LINE}");
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.clear();
    }
}

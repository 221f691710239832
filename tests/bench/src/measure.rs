//! Time and memory.

use std::fs;
use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

/// One run of a whole process.
#[derive(Clone)]
pub struct Run {
    pub seconds: f64,
    pub processor_seconds: f64,
    pub mebibytes: f64,
    /// What it printed, line by line, in ascending order.
    pub lines: Vec<String>,
}

/// The seconds that `work` takes, and its result.
pub fn timed<R>(work: impl FnOnce() -> R) -> (f64, R) {
    let started = Instant::now();
    let result = black_box(work());
    (started.elapsed().as_secs_f64(), result)
}

/// The median seconds of `runs` calls.
pub fn median_of<R>(runs: usize, mut work: impl FnMut() -> R) -> f64 {
    median((0..runs).map(|_| timed(&mut work).0).collect())
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// The middle one of a few runs of `command`, or its only run if that is long; `None` if it passes
/// `limit`. It needs GNU `time` and `timeout`.
pub fn process(command: &Command, limit: Duration) -> Option<Run> {
    let mut runs = vec![process_once(command, limit)?];
    while runs.len() < 5 && runs[0].seconds < 1.5 {
        runs.push(process_once(command, limit)?);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Some(runs.swap_remove(runs.len() / 2))
}

/// One run of `command`, as for [`process`].
pub fn process_once(command: &Command, limit: Duration) -> Option<Run> {
    let mut wrapped = Command::new("timeout");
    wrapped.args([&limit.as_secs().to_string(), "time", "-f", "%U %S %M"]);
    wrapped.arg(command.get_program()).args(command.get_args());
    let (seconds, output) = timed(|| wrapped.output().expect("`timeout` is installed"));
    let report = String::from_utf8_lossy(&output.stderr);
    if output.status.code() == Some(124) {
        return None;
    }
    assert!(output.status.success(), "{wrapped:?} failed: {report}");
    let figures = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse::<f64>);
    let [user, system, kibibytes] = Vec::from_iter(figures)[..] else {
        panic!("`time` reported something else: {report}")
    };
    let mut lines: Vec<String> =
        String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect();
    lines.sort();
    Some(Run { seconds, processor_seconds: user + system, mebibytes: kibibytes / 1024.0, lines })
}

/// Whether `command` is on the path.
pub fn is_installed(command: &str) -> bool {
    Command::new(command).arg("--version").output().is_ok()
}

/// The memory that this process holds now, in MiB; not a number where Linux's `/proc` is missing.
pub fn resident_mebibytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
    line.and_then(|kibibytes| kibibytes.trim().parse().ok()).unwrap_or(f64::NAN) / 1024.0
}

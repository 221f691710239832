//! Whole processes side by side, loading included.

use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;

use crate::chart::{Bar, chart};
use crate::measure::{Run, geometric_mean, process};
use crate::workloads::{CHILD, WORKLOADS, Workload};

/// How long a peer may take.
const LIMIT: Duration = Duration::from_secs(20);

pub fn against_peers() {
    println!(
        "| Workload | Backfix | on two threads | Ascent | Soufflé | Speed-up | Memory | Serial share |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut bars = Vec::new();
    for workload in &WORKLOADS {
        let folder = facts(workload, 1);
        let (ours, on_two) =
            (backfix(workload.name, folder.path(), 1), backfix(workload.name, folder.path(), 2));
        let peers = [
            process(&child("ascent", workload.name, folder.path(), 1), LIMIT),
            souffle(workload, folder.path()),
        ];
        for run in peers.iter().flatten().chain([&on_two]) {
            assert_eq!(run.lines, ours.lines, "the engines disagree on {}", workload.name);
        }
        let least = |of: fn(&Run) -> f64| peers.iter().flatten().map(of).fold(f64::NAN, f64::min);
        let (speed_up, memory) =
            (least(|run| run.seconds) / ours.seconds, ours.mebibytes / least(|run| run.mebibytes));
        let serial = 100.0 * serial_share(ours.seconds, on_two.seconds);
        let cells = [Some(ours), Some(on_two)]
            .into_iter()
            .chain(peers)
            .map(|run| run.map_or("-".to_owned(), |run| cell(&run)));
        println!(
            "| `{}` | {} | {speed_up:.1}× | {memory:.2}× | {serial:.0}% |",
            workload.name,
            Vec::from_iter(cells).join(" | ")
        );
        bars.push(Bar { label: workload.name, ratio: speed_up });
    }
    let mean = geometric_mean(&Vec::from_iter(bars.iter().map(|bar| bar.ratio)));
    println!("\nSpeed-up over the faster peer, in geometric mean: {mean:.1}×.");
    let path = env::current_exe().unwrap().with_file_name("performance.svg");
    fs::write(&path, chart(&bars)).unwrap();
    println!("The chart is in {}.", path.display());
}

/// The part of a run that would have to be serial, by Amdahl's law, to explain the times on one thread
/// and on two (the Karp-Flatt metric). It includes what sharing the work costs.
fn serial_share(on_one: f64, on_two: f64) -> f64 {
    (2.0 * on_two / on_one - 1.0).clamp(0.0, 1.0)
}

pub fn with_ten_times_the_data() {
    println!("| Workload | Small | Ten times as large | Time | Memory |\n|---|--:|--:|--:|--:|");
    for workload in WORKLOADS
        .iter()
        .filter(|workload| ["reach", "null_flow", "text_crdt"].contains(&workload.name))
    {
        let [small, large] =
            [1, 10].map(|scale| backfix(workload.name, facts(workload, scale).path(), 1));
        let (time, memory) = (large.seconds / small.seconds, large.mebibytes / small.mebibytes);
        println!(
            "| `{}` | {} | {} | {time:.1}× | {memory:.1}× |",
            workload.name,
            cell(&small),
            cell(&large)
        );
    }
}

pub fn cell(run: &Run) -> String {
    format!("{:.3} s, {:.0} MiB", run.seconds, run.mebibytes)
}

fn facts(workload: &Workload, scale: i32) -> TempDir {
    let folder = TempDir::new().unwrap();
    (workload.generate)(folder.path(), scale);
    folder
}

fn child(engine: &str, workload: &str, folder: &Path, threads: usize) -> Command {
    let mut command = Command::new("env");
    command.arg(format!("RAYON_NUM_THREADS={threads}")).arg(env::current_exe().unwrap());
    command.args([CHILD, engine, workload]).arg(folder);
    command
}

/// One process that runs the program called `workload`.
pub fn backfix(workload: &str, folder: &Path, threads: usize) -> Run {
    process(&child("backfix", workload, folder, threads), LIMIT).expect("Backfix ends in time")
}

/// `None` if Soufflé is not on the path, or takes too long.
fn souffle(workload: &Workload, folder: &Path) -> Option<Run> {
    fs::write(folder.join("rules.dl"), workload.rules).unwrap();
    let compiled = Command::new("souffle")
        .args(["-o", "program", "rules.dl"])
        .current_dir(folder)
        .output()
        .ok()?;
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    process(Command::new(folder.join("program")).arg("-F").arg(folder), LIMIT)
}

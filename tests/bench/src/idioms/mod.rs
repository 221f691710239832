//! Everyday shapes of rules at two sizes, to find those that cost more than they need.

mod idiom;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;

use crate::measure::{Run, is_installed, process_once};
use idiom::{Idiom, UPDATES, files, succeed};

/// How long a run may take.
const LIMIT: Duration = Duration::from_secs(20);
/// The seconds below which a run is too short to judge.
const NOISE: f64 = 0.15;
/// The seconds that GNU `time` can tell apart.
const RESOLUTION: f64 = 0.01;
/// The growth that is allowed for four times the size, unless an idiom sets its own.
const GROWTH: f64 = 8.0;

pub fn run() {
    if !is_installed("backfix") {
        return println!("This part needs `backfix` on the path.");
    }
    println!("| Idiom | n | 4n | Growth | Soufflé's interpreter | Remark |");
    println!("|---|--:|--:|--:|--:|---|");
    for path in chosen() {
        println!("{}", row(&Idiom::read(path)));
    }
}

/// The idioms that `BACKFIX_IDIOMS` names, or else all.
fn chosen() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("idioms");
    match env::var("BACKFIX_IDIOMS") {
        Ok(names) => names.split(',').map(|name| folder.join(name).with_extension("dl")).collect(),
        Err(_) => files(&folder, "dl"),
    }
}

fn row(idiom: &Idiom) -> String {
    let name = idiom.path.file_stem().unwrap().display();
    let folder = TempDir::new().unwrap();
    let program = folder.path().join("program");
    succeed(Command::new("backfix").arg("build").arg(&idiom.path).arg("-o").arg(&program));

    let size: u32 = idiom.setting("size").expect("an idiom has a size").parse().unwrap();
    let small = backfix(idiom, &program, idiom.facts(size).path());
    let facts = idiom.facts(4 * size);
    let large = backfix(idiom, &program, facts.path());
    let peer = has_peer(idiom, facts.path()).then(|| souffle(idiom, facts.path()));

    let growth = seconds(&large) / seconds(&small).max(RESOLUTION);
    let allowed = idiom.setting("growth").map_or(GROWTH, |growth| growth.parse().unwrap());
    if let (Some(ours), Some(Some(theirs))) = (&large, &peer) {
        assert_eq!(ours.digest, theirs.digest, "the engines disagree on {name}");
    }
    let remark = if seconds(&large) < NOISE {
        ""
    } else if large.is_none() || growth > allowed {
        "grows too fast"
    } else if peer.as_ref().is_some_and(|peer| seconds(peer) < seconds(&large)) {
        "slower than the interpreter"
    } else {
        ""
    };
    let peer = peer.as_ref().map_or("-".to_owned(), cell);
    format!("| `{name}` | {} | {} | {growth:.1}× | {peer} | {remark} |", cell(&small), cell(&large))
}

/// A run that ended in time.
struct Finished {
    run: Run,
    /// A hash of all that it wrote, which ignores the order of lines.
    digest: u64,
}

fn seconds(outcome: &Option<Finished>) -> f64 {
    outcome.as_ref().map_or(LIMIT.as_secs_f64(), |finished| finished.run.processor_seconds)
}

fn cell(outcome: &Option<Finished>) -> String {
    match outcome {
        Some(Finished { run, .. }) => {
            format!("{:.2} s, {:.0} MiB", run.processor_seconds, run.mebibytes)
        }
        None => format!("over {} s", LIMIT.as_secs()),
    }
}

fn backfix(idiom: &Idiom, program: &Path, facts: &Path) -> Option<Finished> {
    let mut command = Command::new(program);
    if let Some(call) = idiom.setting("query") {
        command.args(["--query", call]);
    }
    if facts.join(UPDATES).exists() {
        command.arg("--updates").arg(facts.join(UPDATES));
    }
    measure(&mut command, facts)
}

fn has_peer(idiom: &Idiom, facts: &Path) -> bool {
    idiom.setting("peer") != Some("no")
        && idiom.setting("query").is_none()
        && !facts.join(UPDATES).exists()
        && is_installed("souffle")
}

fn souffle(idiom: &Idiom, facts: &Path) -> Option<Finished> {
    measure(Command::new("souffle").arg("-w").arg(&idiom.path), facts)
}

fn measure(command: &mut Command, facts: &Path) -> Option<Finished> {
    let output = TempDir::new().unwrap();
    command.args(["-j", "1", "-F"]).arg(facts).arg("-D").arg(output.path());
    let run = process_once(command, LIMIT)?;
    let mut hasher = DefaultHasher::new();
    run.lines.hash(&mut hasher);
    for file in files(output.path(), "csv") {
        let text = fs::read_to_string(&file).unwrap();
        let mut lines = Vec::from_iter(text.lines());
        lines.sort_unstable();
        (file.file_name(), lines).hash(&mut hasher);
    }
    Some(Finished { run, digest: hasher.finish() })
}

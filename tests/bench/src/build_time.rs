//! How long `backfix build` takes with a warm cache.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use tempfile::TempDir;

use crate::measure::{is_installed, timed};

pub fn run() {
    if !is_installed("backfix") {
        return println!("This part needs `backfix` on the path.");
    }
    let folder = TempDir::new().unwrap();
    build(folder.path(), 1);
    println!("| Rules | Build |\n|--:|--:|");
    for rules in [10, 125, 250, 500] {
        println!("| {rules} | {:.1} s |", build(folder.path(), rules));
    }
}

fn build(folder: &Path, rules: usize) -> f64 {
    // A name that no earlier run has used keeps the program itself out of the cache.
    let name = format!("rules{}.dl", fastrand::u64(..));
    fs::write(folder.join(&name), program(rules)).unwrap();
    let mut command = Command::new("backfix");
    let (seconds, status) =
        timed(|| command.args(["build", &name, "-o", "program"]).current_dir(folder).status());
    assert!(status.unwrap().success());
    seconds
}

/// Relations of five rules each: joins of two and three atoms, negation, and recursion of both kinds.
fn program(rules: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = ".decl r0(x: number, y: number)\n.input r0\n".to_owned();
    for rule in 0..rules {
        let own = 1 + rule / 5;
        let [a, b, c] = [(); 3].map(|()| rng.usize(..own));
        let body = match rule % 5 {
            0 => format!("r{a}(x, y), r{b}(y, z)"),
            1 => format!("r{a}(x, y), r{b}(y, w), r{c}(w, z)"),
            2 => format!("r{a}(x, z), !r{b}(z, x), x != z"),
            3 => format!("r{own}(x, y), r{a}(y, z)"),
            _ => format!("r{own}(x, y), r{a}(y, w), r{own}(w, z)"),
        };
        if rule % 5 == 0 {
            writeln!(text, ".decl r{own}(x: number, y: number)\n.printsize r{own}").unwrap();
        }
        writeln!(text, "r{own}(x, z) :- {body}.").unwrap();
    }
    text
}

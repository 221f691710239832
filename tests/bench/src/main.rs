//! The benchmark. `cargo run --release -p backfix-bench -- [PART...]` prints Markdown tables.

mod access;
mod build_time;
mod chart;
mod data;
mod game;
mod idioms;
mod measure;
mod peer;
mod pruning;
mod race;
mod searches;
mod sql;
mod transactions;
mod workloads;

use std::env;
use std::process::ExitCode;

/// A part of the benchmark, which can be run alone.
struct Part {
    name: &'static str,
    run: fn(),
}

const PARTS: [Part; 10] = [
    Part { name: "race", run: race::against_peers },
    Part { name: "scaling", run: race::with_ten_times_the_data },
    Part { name: "idioms", run: idioms::run },
    Part { name: "searches", run: searches::run },
    Part { name: "access", run: access::run },
    Part { name: "transactions", run: transactions::run },
    Part { name: "pruning", run: pruning::run },
    Part { name: "sql", run: sql::run },
    Part { name: "game", run: game::run },
    Part { name: "build", run: build_time::run },
];

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    if let [flag, call @ ..] = &args[..]
        && flag == workloads::CHILD
    {
        workloads::run_as_child(call);
        return ExitCode::SUCCESS;
    }
    if let Some(unknown) = args.iter().find(|&arg| PARTS.iter().all(|part| part.name != arg)) {
        eprintln!("`{unknown}` is not one of {}", PARTS.map(|part| part.name).join(", "));
        return ExitCode::from(2);
    }
    for part in
        PARTS.iter().filter(|part| args.is_empty() || args.iter().any(|arg| arg == part.name))
    {
        println!("\n## {}\n", part.name);
        (part.run)();
    }
    ExitCode::SUCCESS
}

//! Negation through recursion, against reachability in the same graph.

use std::path::Path;

use fastrand::Rng;
use tempfile::TempDir;

use crate::data::{graph, scattered, write};
use crate::race::{backfix, cell};

const MOVES: i32 = 1_000_000;

/// The name under which a child process plays the game.
pub const NAME: &str = "game";

pub fn play(folder: &Path) {
    backfix::datalog! { struct Game; .include "programs/game.dl" }
    let mut game = Game::new();
    game.load_facts(folder).unwrap();
    game.run().unwrap().write_outputs(folder).unwrap();
    // As in `reach`, nothing is freed.
    std::mem::forget(game);
}

pub fn run() {
    let random = |nodes| graph(&mut Rng::with_seed(8), nodes, MOVES, 1.0);
    let games = [
        ("400,000 positions, random", random(400_000)),
        ("50,000 positions, random", random(50_000)),
        ("one line of play", (0..MOVES).map(|node| [node, node + 1]).collect()),
    ];
    println!("| Game | Won | Drawn | Solving it | `reach` | Ratio |\n|---|--:|--:|--:|--:|--:|");
    for (shape, moves) in games {
        let folder = TempDir::new().unwrap();
        write(folder.path(), "source", [[scattered(moves[0][0])]]);
        write(folder.path(), "edge", moves.into_iter().map(|edge| edge.map(scattered)));
        let [game, reach] = [NAME, "reach"].map(|name| backfix(name, folder.path(), 1));
        let sizes = Vec::from_iter(game.lines.iter().filter_map(|line| line.rsplit('\t').next()));
        let (sizes, ratio) = (sizes.join(" | "), game.seconds / reach.seconds);
        println!("| {shape} | {sizes} | {} | {} | {ratio:.1} |", cell(&game), cell(&reach));
    }
}

//! Generated SQL against hand-written SQL, on a large indexed SQLite table.

use std::time::{Duration, Instant};

use backfix_compiler::{Dialect, Program};
use rusqlite::Connection;

const RULES: &str = "
    .decl edge, path(source: number, target: number)
    .input edge
    path(x, y) :- edge(x, y).
    path(x, z) :- edge(x, y), path(y, z).
    .query reachable(source) -> (target) :- path(source, target).
";

const BY_HAND: &str = "
    WITH RECURSIVE reached(node) AS (
        SELECT target FROM edge WHERE source = ?1
        UNION SELECT target FROM reached JOIN edge ON source = node
    )
    SELECT node FROM reached
";

/// Edges stay within groups of this many nodes, so a query needs a small part of the table.
const GROUP: u32 = 5_000;
const QUESTIONS: u32 = 10;
const REPEATS: usize = 3;

/// How long each statement took to answer the same questions.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    /// The statement that Backfix wrote.
    pub generated: Duration,
    /// The usual recursive statement.
    pub by_hand: Duration,
}

/// Asks what a few nodes reach, in a random graph with `rows` edges. Each time is the best of three.
///
/// # Panics
///
/// If the two statements disagree.
pub fn bound_recursion(rows: u32) -> Times {
    let nodes = (rows / 2).max(1);
    let database = graph(rows, nodes).expect("the table can be made");
    let generated = Program::parse("reach.dl", RULES)
        .and_then(|program| program.sql("reachable", Dialect::Sqlite))
        .expect("the query can be compiled");
    let mut best = Times { generated: Duration::MAX, by_hand: Duration::MAX };
    for _ in 0..REPEATS {
        let answers = [(&*generated, &mut best.generated), (BY_HAND, &mut best.by_hand)].map(
            |(statement, best)| {
                let start = Instant::now();
                let mut answers = ask(&database, statement, nodes).expect("the statement runs");
                *best = start.elapsed().min(*best);
                answers.iter_mut().for_each(|targets| targets.sort_unstable());
                answers
            },
        );
        assert!(answers[0] == answers[1], "the statements disagree");
    }
    best
}

fn graph(rows: u32, nodes: u32) -> rusqlite::Result<Connection> {
    let database = Connection::open_in_memory()?;
    database.execute_batch("BEGIN; CREATE TABLE edge (source INTEGER, target INTEGER)")?;
    let mut rng = fastrand::Rng::with_seed(1);
    for source in (0..rows).map(|row| row % nodes) {
        let target = source - source % GROUP + rng.u32(..GROUP.min(nodes));
        database.prepare_cached("INSERT INTO edge VALUES (?1, ?2)")?.execute([source, target])?;
    }
    database.execute_batch("CREATE INDEX edge_by_source ON edge (source, target); COMMIT")?;
    Ok(database)
}

fn ask(database: &Connection, statement: &str, nodes: u32) -> rusqlite::Result<Vec<Vec<u32>>> {
    let mut statement = database.prepare(statement)?;
    let sources = (0..QUESTIONS).map(|question| question * (nodes / QUESTIONS));
    sources.map(|source| statement.query_map([source], |row| row.get(0))?.collect()).collect()
}

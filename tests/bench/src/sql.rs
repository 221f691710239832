//! Generated SQL against hand-written SQL, on a large indexed SQLite table.

use std::collections::BTreeSet;

use rusqlite::Connection;

use crate::measure::median_of;

include!(concat!(env!("OUT_DIR"), "/reachable.rs"));

const BY_HAND: &str = "
    WITH RECURSIVE reached(node) AS (
        SELECT target FROM edge WHERE source = ?1
        UNION SELECT target FROM reached JOIN edge ON source = node
    )
    SELECT node FROM reached
";

const EDGES: u32 = 1_000_000;
const NODES: u32 = EDGES / 2;
/// Edges stay within groups of this many nodes, so a query needs a small part of the table.
const GROUP: u32 = 5_000;
const QUESTIONS: u32 = 10;

pub fn run() {
    let database = graph().unwrap();
    let ask = |statement| ask(&database, statement).unwrap();
    assert!(ask(REACHABLE) == ask(BY_HAND), "the statements disagree");
    let [generated, by_hand] = [REACHABLE, BY_HAND].map(|it| median_of(5, || ask(it)));
    println!(
        "{QUESTIONS} queries take {generated:.2} s as generated and {by_hand:.2} s by hand: {:.1}×.",
        generated / by_hand
    );
}

fn graph() -> rusqlite::Result<Connection> {
    let database = Connection::open_in_memory()?;
    database.execute_batch("BEGIN; CREATE TABLE edge (source INTEGER, target INTEGER)")?;
    let mut rng = fastrand::Rng::with_seed(1);
    for source in (0..EDGES).map(|row| row % NODES) {
        let target = source - source % GROUP + rng.u32(..GROUP);
        database.prepare_cached("INSERT INTO edge VALUES (?1, ?2)")?.execute([source, target])?;
    }
    database.execute_batch("CREATE INDEX edge_by_source ON edge (source, target); COMMIT")?;
    Ok(database)
}

/// What each of a few nodes reaches.
fn ask(database: &Connection, statement: &str) -> rusqlite::Result<Vec<BTreeSet<u32>>> {
    let mut statement = database.prepare(statement)?;
    let sources = (0..QUESTIONS).map(|question| question * (NODES / QUESTIONS));
    sources.map(|source| statement.query_map([source], |row| row.get(0))?.collect()).collect()
}

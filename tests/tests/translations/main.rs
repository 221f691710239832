//! What a query is turned into before any data is seen: a description, or SQL.

mod databases;
mod describe;
mod sql;

/// How many seeds a test tries: `usual`, unless `BACKFIX_SEEDS` asks for another number.
fn seeds(usual: u64) -> u64 {
    std::env::var("BACKFIX_SEEDS").map_or(usual, |count| count.parse().expect("a number of seeds"))
}

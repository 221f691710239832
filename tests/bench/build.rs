//! Compiles the query of the part `sql`.

use backfix_compiler::{Build, Dialect, Error};

fn main() -> Result<(), Error> {
    Build::new("programs/reachable.dl").sql("reachable", Dialect::Sqlite).compile()
}

//! The `backfix` command.

fn main() {}

//! What the end-to-end tests share.

pub mod cli;
pub mod random;
pub mod workspace;

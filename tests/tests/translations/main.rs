//! What a query is turned into before any data is seen: a description, or SQL.

mod databases;
mod describe;
mod sql;

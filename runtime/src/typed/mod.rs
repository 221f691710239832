//! Rust values in and out of relations.

mod answers;
mod changed;
mod codec;
mod relation;
mod row;

pub(crate) use answers::AnswerSet;
pub use answers::Answers;
pub use changed::Changed;
pub use codec::{Decoder, Encoder};
pub use relation::{Iter, Relation};
pub use row::{Foreign, Record, Row, Symbol};

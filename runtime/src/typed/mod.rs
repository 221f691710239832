//! Rust values in and out of relations.

mod answers;
mod changed;
mod codec;
#[cfg(feature = "sat")]
mod minimal_answers;
mod relation;
mod row;
mod three_valued;

pub(crate) use answers::AnswerSet;
pub use answers::Answers;
pub use changed::Changed;
pub use codec::{Decoder, Encoder};
#[cfg(feature = "sat")]
pub use minimal_answers::MinimalAnswers;
pub use relation::{Iter, Relation};
pub use row::{Foreign, Record, Row, Symbol};
pub use three_valued::{ThreeValued, Truth};

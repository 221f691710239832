//! Reads program text into a syntax tree with spans.

pub mod ast;
mod declarations;
mod expected;
mod formulas;
mod grammar;
mod literals;
mod load;
mod notation;
mod options;
mod preprocess;
mod reader;
mod rules;
mod scan;
mod statements;
mod terms;

pub(crate) use grammar::is_directive;
pub use load::load;
pub(crate) use notation::{AGGREGATORS, COMPARISONS, Fixity, is_reserved, spelling, word_for};
pub use options::LoadOptions;
pub use reader::{parse, parse_with};
pub(crate) use statements::lone_claim;

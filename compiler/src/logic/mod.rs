//! Reasoning over core rules.

mod convert;
mod ground;
mod operate;
mod summarize;
mod value;

pub use ground::{Ground, ground_value};
pub use operate::{apply, compare, range};
pub use summarize::summarize;
pub use value::Value;

//! Reasoning over core rules: what their terms mean, and rewritings that keep their meaning.

mod convert;
mod dependencies;
mod edit;
mod flow;
mod ground;
mod normalize;
mod operate;
mod summarize;
mod value;

pub use dependencies::{cone, rules_by_head};
pub use edit::{
    as_atom, edit_atoms, edit_bodies, edit_body_atoms, equal, nested_mut, substitute, terms_mut,
};
pub use flow::{Flow, unbound_variable};
pub use ground::{Ground, ground_value};
pub use normalize::{is_pattern, normalize};
pub use operate::{apply, compare, range};
pub use summarize::summarize;
pub use value::Value;

//! Reasoning over core rules: what their terms mean, and rewritings that keep their meaning.

mod barren;
mod canonical;
mod convert;
mod dependencies;
mod edit;
mod equivalence;
mod flow;
mod ground;
mod guards;
mod inline;
mod inputs;
mod isolate;
mod linearize;
mod mark_unused_inputs;
mod merge;
mod names;
mod normalize;
mod operate;
mod plans;
mod simplify;
mod split;
mod summarize;
mod tabulate;
mod unfold;
mod unify;
mod value;

pub use barren::fertile_rules;
pub use canonical::{Canonical, canonical, sort_by_names};
pub use dependencies::{
    cone, depends_on_order, ends, minds_rounds, needy_relations, rules_by_head,
};
pub use edit::{
    as_atom, columns_of, copied_relation, copy_rule, distinct_variables, edit_atoms, edit_bodies,
    edit_body_atoms, equal, fresh_variables, nested_mut, occurrences, substitute, terms_mut,
};
pub use equivalence::equivalence_closure;
pub use flow::{Flow, unbound_variable};
pub use ground::{Ground, ground_value};
pub use guards::{has_guards, order_all_guards, order_guards};
pub use inline::inline_relations;
pub use inputs::{feeder, set_input_apart};
pub use isolate::isolate;
pub use linearize::{composition, linearize_closures};
pub use mark_unused_inputs::mark_unused_inputs;
pub use merge::{merge_relations, representatives};
pub use names::Names;
pub use normalize::{is_pattern, normalize};
pub use operate::{apply, compare, range};
pub use simplify::simplify;
pub use split::split_long_bodies;
pub use summarize::summarize;
pub use tabulate::tabulate_constants;
pub use unfold::{instantiate, unfold};
pub use unify::{Frame, Instance, Mark, Unifier};
pub use value::Value;

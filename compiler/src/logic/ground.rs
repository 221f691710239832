//! Evaluating terms at compile time.

use super::{Value, apply};
use crate::ir::Term;

/// What is known of a term before any data is seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ground {
    /// It always has this value.
    Value(Value),
    /// It never has a value, as `x + 1 / 0`.
    Undefined,
    /// It holds a variable, a user's functor or an operator that depends on order.
    Unknown,
}

/// Evaluates `term`, if that takes nothing but the term.
pub fn ground_value(term: &Term) -> Ground {
    let mut values = Vec::new();
    for child in term.children() {
        match ground_value(child) {
            Ground::Value(value) => values.push(value),
            Ground::Undefined => return Ground::Undefined,
            Ground::Unknown => {}
        }
    }
    match term {
        _ if values.len() < term.children().len() => Ground::Unknown,
        Term::Const(constant) => Ground::Value(Value::Const(constant.clone())),
        Term::Construct(constructor, _) => {
            Ground::Value(Value::Construct(*constructor, values.into()))
        }
        Term::Apply { operator, ty, .. } if !operator.depends_on_order() => {
            apply(*operator, *ty, &values).map_or(Ground::Undefined, Ground::Value)
        }
        Term::Var(_) | Term::Apply { .. } | Term::Call(..) => Ground::Unknown,
    }
}

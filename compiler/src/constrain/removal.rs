//! A record of what pruning took out.

use crate::source::{Sources, Span};

/// One thing that a query does without.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Removal {
    /// The name of the query.
    pub query: String,
    /// The rule concerned, which may be the query itself.
    pub rule: Span,
    /// What went.
    pub removed: Removed,
    /// The constraints that allow it; none if the rules alone do.
    pub constraints: Vec<String>,
}

/// What a [`Removal`] took out of a rule.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Removed {
    /// A whole way to derive the relation of this name, which could give the query no answer.
    Branch(String),
    /// A goal that its siblings imply, in words.
    Goal(String),
}

impl Removal {
    /// A comment that says what was removed, and why.
    pub fn comment(&self, sources: &Sources) -> String {
        let what = match &self.removed {
            Removed::Branch(relation) => format!("a branch of `{relation}` cannot hold"),
            Removed::Goal(goal) => format!("{goal} is implied"),
        };
        let (query, place) = (&self.query, sources.locate(self.rule));
        format!("// query `{query}`, {place}: {what}, {}", because(&self.constraints))
    }
}

/// "by the constraints `a`, `b`".
pub(super) fn because(constraints: &[String]) -> String {
    match constraints {
        [] => "by the rules alone".to_owned(),
        [only] => format!("by the constraint `{only}`"),
        _ => format!("by the constraints `{}`", constraints.join("`, `")),
    }
}

//! Why a fact holds, or why it does not.

use std::fmt;

use crate::Place;

/// Deeper steps are indented no further, and show their depth as a number.
const INDENTS: usize = 24;

/// A proof of a fact down to the inputs, or where each rule fails to derive it.
///
/// It prints as an indented tree, one step on a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation(pub(crate) Vec<Step>);

/// One node in the tree of an [`Explanation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// How many steps lie between this one and the root.
    pub depth: usize,
    /// A fact or a condition, as rules would write it.
    pub statement: String,
    /// What is said of it.
    pub reason: Reason,
}

/// What a [`Step`] says of its statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It is an input fact.
    Input,
    /// The program states it here.
    Stated(Place),
    /// This rule derives it from the steps below.
    Rule(Place),
    /// It follows from the steps below, because this relation is an `eqrel`.
    Equivalence(Place),
    /// The rules of this relation derived it from tuples that were dropped later, or with a value
    /// such as `autoinc()` that cannot be computed again.
    Untraceable(Place),
    /// An earlier step has its proof.
    ShownAbove,
    /// It holds, and is not explained further.
    Holds,
    /// It does not hold, whatever values its variables take.
    Fails,
    /// It is not among the input facts.
    NoInput,
    /// It is not among the facts that the program states.
    NotStated,
    /// It does not match the head of this rule.
    OtherHead(Place),
    /// This rule comes no further than the steps below, the last of which fails.
    FailedRule(Place),
    /// It was derived, but a subsumption, a `choice-domain` or a `.limitsize` keeps it out.
    Dropped,
}

impl Explanation {
    /// Whether the fact holds.
    #[must_use]
    pub fn holds(&self) -> bool {
        self.0[0].reason != Reason::Fails
    }

    /// The nodes of the tree, each followed by those below it. The first is the fact itself.
    #[must_use]
    pub fn steps(&self) -> &[Step] {
        &self.0
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in &self.0 {
            write!(out, "{:1$}", "", 2 * step.depth.min(INDENTS))?;
            if step.depth > INDENTS {
                write!(out, "[{}] ", step.depth)?;
            }
            writeln!(out, "{step}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let statement = &self.statement;
        match self.reason {
            Reason::Input => write!(out, "{statement}  is an input fact"),
            Reason::Stated(place) => write!(out, "{statement}  is stated at {place}"),
            Reason::Rule(place) => write!(out, "{statement}  by the rule at {place}"),
            Reason::Equivalence(place) => write!(out, "{statement}  by the `eqrel` at {place}"),
            Reason::Untraceable(place) => {
                write!(out, "{statement}  by rules that cannot be retraced, see {place}")
            }
            Reason::ShownAbove => write!(out, "{statement}  as shown above"),
            Reason::Holds => write!(out, "{statement}  holds"),
            Reason::Fails => write!(out, "{statement}  does not hold"),
            Reason::Dropped => {
                write!(out, "{statement}  is derived, but dropped in favour of other tuples")
            }
            Reason::NoInput => out.write_str("it is not an input fact"),
            Reason::NotStated => out.write_str("the program does not state it"),
            Reason::OtherHead(place) => write!(out, "the rule at {place} has another head"),
            Reason::FailedRule(place) => write!(out, "the rule at {place} fails:"),
        }
    }
}

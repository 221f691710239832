//! Data that breaks a constraint.

use std::fmt;

use crate::Place;

/// A constraint that does not hold, and where it fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The constraint's name.
    pub constraint: &'static str,
    /// Where it is stated.
    pub place: Place,
    /// The first hundred witnesses, in ascending order. There is at least one.
    pub witnesses: Vec<Witness>,
    /// How many witnesses there are in all.
    pub count: usize,
}

/// Values for which a constraint's body holds and its head does not. Prints as `x = "a", n = 1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness(pub(crate) Vec<Binding>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) variable: &'static str,
    pub(crate) value: String,
}

impl Violation {
    pub(crate) const KEPT: usize = 100;
    const SHOWN: usize = 5;
}

impl Witness {
    /// The value of `variable`, written as in rules: a symbol has its quotes.
    #[must_use]
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.iter().find_map(|(name, value)| (name == variable).then_some(value))
    }

    /// Each variable of the constraint's body, with its value as [`get`](Self::get) gives it.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0.iter().map(|binding| (binding.variable, binding.value.as_str()))
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bindings: Vec<_> =
            self.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        out.write_str(&bindings.join(", "))
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { constraint, place, witnesses, count } = self;
        write!(out, "{place}: the constraint `{constraint}` is violated")?;
        for witness in witnesses.iter().take(Self::SHOWN).filter(|witness| !witness.0.is_empty()) {
            write!(out, "\n  by {witness}")?;
        }
        match count.saturating_sub(Self::SHOWN) {
            0 => Ok(()),
            more => write!(out, "\n  and by {more} more"),
        }
    }
}

impl std::error::Error for Violation {}

//! Choices, and what they depend on.

use std::ops::{BitOr, BitOrAssign};

use crate::ir::Comparison;
use crate::prove::budget::OutOfSteps;
use crate::prove::theory::{BodyId, Node};

/// The choices that something follows from, each named by its depth in the search.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Assumptions(u128, u128);

/// A body with nodes for its parameters.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Goal {
    pub(super) body: BodyId,
    pub(super) args: Vec<Node>,
}

/// Something that a constructive derivation can make true.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Alternative {
    Compare(Comparison, Node, Node),
    Achieve(Goal),
    /// A fact is derived by one of its predicate's rules, from facts that are derived before it.
    Derive {
        fact: usize,
        definition: usize,
    },
}

/// Given its assumptions, one of its alternatives holds.
#[derive(Clone, Default)]
pub(super) struct Clause {
    pub(super) alternatives: Vec<Alternative>,
    pub(super) assumptions: Assumptions,
}

/// Why a derivation cannot go on.
pub(super) enum Failure {
    /// These cannot all hold.
    Conflict(Assumptions),
    OutOfSteps,
}

impl Assumptions {
    /// That the bound on new values loses nothing. A conflict that rests on this is no proof.
    pub(super) const BOUND: Self = Self(1, 0);

    /// The choice at `depth`, counted from 1; `None` if that is too deep.
    pub(super) fn choice(depth: usize) -> Option<Self> {
        match depth {
            ..128 => Some(Self(1 << depth, 0)),
            128..256 => Some(Self(0, 1 << (depth - 128))),
            _ => None,
        }
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self | other == self
    }

    pub(super) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0, self.1 & !other.1)
    }
}

impl BitOr for Assumptions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0, self.1 | other.1)
    }
}

impl BitOrAssign for Assumptions {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl Clause {
    /// A clause without alternatives yet.
    pub(super) fn under(assumptions: Assumptions) -> Self {
        Self { alternatives: Vec::new(), assumptions }
    }

    /// Adds the assumptions and the alternatives of `other`.
    pub(super) fn extend(&mut self, other: &Self) {
        self.assumptions |= other.assumptions;
        let known = self.alternatives.len();
        for alternative in &other.alternatives {
            if !self.alternatives[..known].contains(alternative) {
                self.alternatives.push(alternative.clone());
            }
        }
    }

    pub(super) fn offer(&mut self, alternative: Alternative) {
        if !self.alternatives.contains(&alternative) {
            self.alternatives.push(alternative);
        }
    }
}

impl From<OutOfSteps> for Failure {
    fn from(_: OutOfSteps) -> Self {
        Self::OutOfSteps
    }
}

//! Which columns of a call are known.

use std::collections::BTreeSet;
use std::fmt;

use crate::ir::{Atom, Term, VarId};
use crate::logic::Flow;

/// For each column, whether the caller binds it. Prints as `b` for bound and `f` for free.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mode(Vec<bool>);

impl Mode {
    /// The columns of `atom` that `flow` knows.
    pub fn of(atom: &Atom, flow: &Flow) -> Self {
        atom.args.iter().map(|arg| flow.knows(arg)).collect()
    }

    /// `bound` bound columns, and then `free` free ones.
    pub fn leading(bound: usize, free: usize) -> Self {
        (0..bound + free).map(|column| column < bound).collect()
    }

    /// Whether no column is bound.
    pub fn is_free(&self) -> bool {
        !self.0.contains(&true)
    }

    /// Whether every column is bound.
    pub fn is_bound(&self) -> bool {
        !self.0.contains(&false)
    }

    /// Those of `columns` that are bound.
    pub fn bound<'a, T>(&self, columns: &'a [T]) -> impl Iterator<Item = &'a T> {
        columns.iter().zip(&self.0).filter(|(_, bound)| **bound).map(|(column, _)| column)
    }

    /// Those of `columns` that are free.
    pub fn free<'a, T>(&self, columns: &'a [T]) -> impl Iterator<Item = &'a T> {
        columns.iter().zip(&self.0).filter(|(_, bound)| !**bound).map(|(column, _)| column)
    }

    /// The variables that a call gives to the rule with this `head`.
    pub fn given(&self, head: &Atom) -> BTreeSet<VarId> {
        self.bound(&head.args).flat_map(Term::variables).collect()
    }

    /// The columns made of these `bound` ones and these `free` ones.
    pub fn merge(&self, bound: Vec<Term>, free: Vec<Term>) -> Vec<Term> {
        let (mut bound, mut free) = (bound.into_iter(), free.into_iter());
        self.0.iter().filter_map(|&is| if is { bound.next() } else { free.next() }).collect()
    }

    /// This mode, with only those of `args` still bound that pass `keep`.
    pub fn keeping(&self, args: &[Term], keep: impl Fn(&Term) -> bool) -> Self {
        self.0.iter().zip(args).map(|(&bound, arg)| bound && keep(arg)).collect()
    }

    /// This mode, with only those columns still bound that `other` binds too.
    pub fn meet(&self, other: &Self) -> Self {
        self.0.iter().zip(&other.0).map(|(&here, &there)| here && there).collect()
    }

    /// This mode, with the columns bound too that `other` binds.
    pub fn join(&self, other: &Self) -> Self {
        self.0.iter().zip(&other.0).map(|(&here, &there)| here || there).collect()
    }

    /// This mode, with the columns free that `other` binds.
    pub fn without(&self, other: &Self) -> Self {
        self.0.iter().zip(&other.0).map(|(&here, &there)| here && !there).collect()
    }

    /// Whether `column` is bound.
    pub fn binds(&self, column: usize) -> bool {
        self.0[column]
    }

    /// The first column that is bound.
    pub fn first_bound(&self) -> Option<usize> {
        self.0.iter().position(|&bound| bound)
    }

    /// Whether `other` binds every column that this mode binds.
    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(&here, &there)| there || !here)
    }
}

impl FromIterator<bool> for Mode {
    fn from_iter<Columns: IntoIterator<Item = bool>>(columns: Columns) -> Self {
        Self(columns.into_iter().collect())
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&bound| out.write_str(if bound { "b" } else { "f" }))
    }
}

//! Resolving away the atoms that are not asked about, wherever that leaves no more clauses.
//!
//! Most parts lose all of them, and their answers can then be read off.

use std::collections::HashSet;

use super::Clause;
use crate::ground::program::{Atom, Literal};

/// Clauses that say the same of the atoms that are `is_kept`.
pub(super) fn eliminate(clauses: impl Iterator<Item = Clause>, is_kept: &[bool]) -> Vec<Clause> {
    let mut pool = Pool {
        clauses: Vec::new(),
        seen: HashSet::new(),
        holders: vec![Vec::new(); 2 * is_kept.len()],
        counts: vec![0; 2 * is_kept.len()],
    };
    clauses.for_each(|clause| pool.add(clause));
    let mut waiting = Vec::from_iter(0..is_kept.len());
    // Atoms that merely pass truth along go first: they can only make the others cheaper.
    while !waiting.is_empty() {
        waiting.sort_unstable_by_key(|&atom| (pool.growth(atom), atom));
        waiting.dedup();
        for atom in std::mem::take(&mut waiting) {
            if !is_kept[atom] && pool.growth(atom) <= 0 {
                waiting.extend(pool.resolve(atom));
            }
        }
    }
    pool.clauses.into_iter().flatten().collect()
}

struct Pool {
    /// Each is sorted. Those that are gone leave `None`.
    clauses: Vec<Option<Clause>>,
    seen: HashSet<Clause>,
    /// For each literal, the positions of the clauses that have or had it.
    holders: Vec<Vec<usize>>,
    /// For each literal, how many clauses have it.
    counts: Vec<isize>,
}

impl Pool {
    fn add(&mut self, mut clause: Clause) {
        clause.sort_unstable();
        clause.dedup();
        let is_trivial = clause.windows(2).any(|pair| pair[0] == !pair[1]);
        if !is_trivial && self.seen.insert(clause.clone()) {
            for literal in &clause {
                self.holders[literal.index()].push(self.clauses.len());
                self.counts[literal.index()] += 1;
            }
            self.clauses.push(Some(clause));
        }
    }

    /// How many more clauses there could be without `atom`.
    fn growth(&self, atom: Atom) -> isize {
        let literal = Literal::positive(atom);
        let [with, against] = [literal, !literal].map(|it| self.counts[it.index()]);
        with.saturating_mul(against) - with - against
    }

    /// Replaces the clauses of `atom` by their resolvents, and returns the other atoms in them.
    fn resolve(&mut self, atom: Atom) -> Vec<Atom> {
        let literal = Literal::positive(atom);
        let [with, against] = [literal, !literal].map(|it| self.take(it));
        for left in &with {
            against.iter().for_each(|right| self.add([&left[..], right].concat()));
        }
        with.iter().chain(&against).flatten().map(|literal| literal.atom()).collect()
    }

    /// Removes the clauses that have `literal`, and returns the rest of each.
    fn take(&mut self, literal: Literal) -> Vec<Clause> {
        let positions = std::mem::take(&mut self.holders[literal.index()]);
        let mut taken = Vec::from_iter(positions.iter().filter_map(|&at| self.clauses[at].take()));
        for clause in &mut taken {
            clause.iter().for_each(|it| self.counts[it.index()] -= 1);
            clause.retain(|&it| it != literal);
        }
        taken
    }
}

//! The tuples of each key that no other dominates: its Pareto front.
//!
//! The candidates of a key are tried in lexicographic order, so none is evicted by a later one. What
//! a try costs depends on the dominance:
//!
//! - If it is lexicographic, the members of a front are all tied, and any one stands for the rest.
//! - With two objectives, a front is a staircase: as the first gets worse, the second gets better (Kung,
//!   Luccio and Preparata, 1975). A binary search finds the only members that could dominate the
//!   candidate, and those that it dominates lie next to them.
//! - With more, the candidate is compared with each member.

use std::cmp::Ordering;
use std::ops::Range;

use backfix_plan::Objective;

use super::ranking::Ranking;
use crate::storage::{Id, Numbering, Relation, Table};

/// The fronts of one relation.
#[derive(Default)]
pub(super) struct Fronts {
    keys: Numbering,
    /// The members for each of those keys, laid end to end.
    members: Vec<Vec<Id>>,
}

/// A tuple that asks to be admitted.
struct Candidate<'a> {
    /// The number of its key.
    key: usize,
    tuple: &'a [Id],
}

/// The front of one key.
struct Front<'a> {
    members: &'a mut Vec<Id>,
    ranking: Ranking<'a>,
}

impl Fronts {
    /// Adds to `total`, and to the list of those `admitted`, the `candidates` that nothing dominates.
    /// Removes the tuples that they dominate.
    pub(super) fn admit(
        &mut self,
        candidates: &Table,
        total: &mut Relation,
        ranking: Ranking<'_>,
        admitted: &mut Vec<Id>,
    ) {
        let shape = total.shape();
        let rows = candidates.tuples(shape.set_column).take_rows(candidates.len());
        let mut candidates = self.with_keys(rows.chunks(shape.arity), ranking);
        candidates.sort_unstable_by_key(|candidate| candidate.key);
        for rivals in candidates.chunk_by_mut(|a, b| a.key == b.key) {
            let mut front = Front { members: &mut self.members[rivals[0].key], ranking };
            rivals.sort_unstable_by(|a, b| ranking.lexicographic(a.tuple, b.tuple));
            let mut has_dropped_ties = false;
            for tied in rivals.chunk_by(|a, b| ranking.are_tied(a.tuple, b.tuple)) {
                let Some(place) = front.make_room(tied[0].tuple, total) else { continue };
                front.insert(place, tied);
                if ranking.dominance.drops_ties && tied.len() > 1 {
                    has_dropped_ties = true;
                    continue;
                }
                for candidate in tied {
                    total.insert(candidate.tuple);
                    admitted.extend_from_slice(candidate.tuple);
                }
            }
            // Tuples that drop each other still drop the worse ones that came with them.
            if has_dropped_ties {
                front.retain(|member| total.contains(member));
            }
        }
    }

    /// Numbers the key of each of `tuples`. A new key gets an empty front.
    fn with_keys<'a>(
        &mut self,
        tuples: impl Iterator<Item = &'a [Id]>,
        ranking: Ranking<'_>,
    ) -> Vec<Candidate<'a>> {
        let columns = &ranking.dominance.key;
        if self.members.is_empty() {
            self.keys.reset(columns.len());
        }
        let mut key = Vec::new();
        let candidates = Vec::from_iter(tuples.map(|tuple| {
            key.clear();
            key.extend(columns.iter().map(|&column| tuple[column]));
            Candidate { key: self.keys.number_any(&key), tuple }
        }));
        self.members.resize_with(self.keys.len(), Vec::new);
        candidates
    }
}

impl Front<'_> {
    /// The position at which `tuple` belongs, unless a member keeps it out. The members that it
    /// dominates leave the front, and `total`.
    fn make_room(&mut self, tuple: &[Id], total: &mut Relation) -> Option<usize> {
        let ranking = self.ranking;
        match ranking.dominance.objectives[..] {
            _ if self.members.is_empty() => Some(0),
            _ if ranking.dominance.is_lexicographic => {
                if self.keeps_out(0, tuple) {
                    return None;
                }
                self.evict_leading(0..self.len(), tuple, total);
                Some(self.len())
            }
            [first, second] => self.make_room_in_staircase([first, second], tuple, total),
            _ => {
                if (0..self.len()).any(|position| self.keeps_out(position, tuple)) {
                    return None;
                }
                self.retain(|member| !(ranking.dominates(tuple, member) && total.remove(member)));
                Some(self.len())
            }
        }
    }

    /// The members ascend by the `first` objective, and all along descend by the `second`.
    fn make_room_in_staircase(
        &mut self,
        [first, second]: [Objective; 2],
        tuple: &[Id],
        total: &mut Relation,
    ) -> Option<usize> {
        // The step holds the members that agree with the tuple in the first objective.
        let step = self.equal_range(0..self.len(), |member| self.ranking.by(first, member, tuple));
        let ties = self.equal_range(step.clone(), |member| self.ranking.by(second, tuple, member));
        // Of the members before each of these places, the last is the best in the second objective.
        let mut rivals = [step.start, step.end, ties.end].into_iter();
        if rivals.any(|end| end > 0 && self.keeps_out(end - 1, tuple)) {
            return None;
        }
        self.evict_leading(step.end..self.len(), tuple, total);
        Some(ties.end - self.evict_leading(step, tuple, total))
    }

    /// Whether the member at `position` stands in the way of `tuple`.
    fn keeps_out(&self, position: usize, tuple: &[Id]) -> bool {
        let member = self.member(position);
        self.ranking.dominates(member, tuple)
            || self.ranking.dominance.drops_ties && self.ranking.are_tied(member, tuple)
    }

    /// Evicts the members at the start of `range` that `tuple` dominates, and counts them.
    fn evict_leading(&mut self, range: Range<usize>, tuple: &[Id], total: &mut Relation) -> usize {
        let mut end = range.start;
        while end < range.end && self.ranking.dominates(tuple, self.member(end)) {
            total.remove(self.member(end));
            end += 1;
        }
        self.members.drain(range.start * tuple.len()..end * tuple.len());
        end - range.start
    }

    /// The members within `range`, which is sorted by `compare`, for which that gives `Equal`.
    fn equal_range(
        &self,
        range: Range<usize>,
        compare: impl Fn(&[Id]) -> Ordering,
    ) -> Range<usize> {
        let bisect = |Range { mut start, mut end }: Range<usize>, least: Ordering| {
            while start < end {
                let middle = start.midpoint(end);
                if compare(self.member(middle)) < least { start = middle + 1 } else { end = middle }
            }
            start
        };
        let start = bisect(range.clone(), Ordering::Equal);
        let is_found = start < range.end && compare(self.member(start)).is_eq();
        start..if is_found { bisect(start..range.end, Ordering::Greater) } else { start }
    }

    fn insert(&mut self, position: usize, candidates: &[Candidate<'_>]) {
        let start = position * self.arity();
        let end = self.members.len();
        candidates.iter().for_each(|candidate| self.members.extend_from_slice(candidate.tuple));
        self.members[start..].rotate_left(end - start);
    }

    fn retain(&mut self, mut keep: impl FnMut(&[Id]) -> bool) {
        let arity = self.arity();
        let mut end = 0;
        for position in 0..self.len() {
            if keep(self.member(position)) {
                self.members.copy_within(position * arity..(position + 1) * arity, end);
                end += arity;
            }
        }
        self.members.truncate(end);
    }

    fn member(&self, position: usize) -> &[Id] {
        &self.members[position * self.arity()..][..self.arity()]
    }

    fn len(&self) -> usize {
        self.members.len() / self.arity()
    }

    fn arity(&self) -> usize {
        self.ranking.columns.len()
    }
}

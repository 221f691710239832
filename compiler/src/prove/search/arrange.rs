//! Finds values of one type that satisfy comparisons, or shows that there are none.

use crate::ir::{Comparison, Type};
use crate::logic::Value;
use crate::prove::budget::{Budget, OutOfSteps};
use crate::prove::domain::{least, nearby, successor};

/// A comparison of two places in an [`Arrangement`].
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) comparison: Comparison,
    pub(super) left: usize,
    pub(super) right: usize,
}

/// Places for values, some of them filled, and what must hold between them.
pub(super) struct Arrangement<'a> {
    pub(super) ty: Type,
    pub(super) fixed: Vec<Option<Value>>,
    pub(super) links: Vec<Link>,
    pub(super) budget: &'a Budget,
}

type Solution = Option<Vec<Value>>;

impl Arrangement<'_> {
    /// Values for all places, if there are any.
    pub(super) fn solve(&mut self) -> Result<Solution, OutOfSteps> {
        let Some(values) = self.lowest()? else { return Ok(None) };
        let clashes = self.links.iter().copied().filter(|link| {
            link.comparison == Comparison::NotEqual && values[link.left] == values[link.right]
        });
        let clashes: Vec<_> = clashes.collect();
        let Some((&first, others)) = clashes.split_first() else { return Ok(Some(values)) };
        // A clash that cannot be mended is found now, not after all ways to mend the others.
        for &clash in others {
            if self.either_way(clash, |this| this.lowest())?.is_none() {
                return Ok(None);
            }
        }
        self.either_way(first, Self::solve)
    }

    /// Fills the places one by one with values that are easy to read, starting from a `solution`.
    /// A place keeps its `present` value if it can, and values that are not taken are preferred:
    /// an equality that nothing asks for only makes work for the search.
    pub(super) fn settle(
        mut self,
        mut solution: Vec<Value>,
        present: &[Value],
        is_taken: impl Fn(&Value) -> bool,
    ) -> Result<Vec<Value>, OutOfSteps> {
        for place in 0..present.len() {
            self.spread_equalities();
            if self.fixed[place].is_some() {
                continue;
            }
            let landmarks = self.fixed.iter().flatten().chain([&present[place]]);
            let mut candidates = vec![present[place].clone()];
            candidates.extend(landmarks.clone().flat_map(nearby).chain(landmarks.cloned()));
            candidates.sort_by_cached_key(|value| {
                is_taken(value) || self.fixed.iter().flatten().any(|held| held == value)
            });
            for candidate in candidates {
                self.fixed[place] = Some(candidate);
                if let Some(better) = self.solve()? {
                    solution = better;
                    break;
                }
            }
            self.fixed[place] = Some(solution[place].clone());
        }
        Ok(solution)
    }

    fn spread_equalities(&mut self) {
        let is_half_fixed = |link: &Link, fixed: &[Option<Value>]| {
            link.comparison == Comparison::Equal
                && fixed[link.left].is_some() != fixed[link.right].is_some()
        };
        while let Some(link) = self.links.iter().find(|link| is_half_fixed(link, &self.fixed)) {
            let value = self.fixed[link.left].take().or(self.fixed[link.right].take());
            (self.fixed[link.left], self.fixed[link.right]) = (value.clone(), value);
        }
    }

    /// What `attempt` finds with one end of `link` below the other.
    fn either_way(
        &mut self,
        link: Link,
        attempt: impl Fn(&mut Self) -> Result<Solution, OutOfSteps>,
    ) -> Result<Solution, OutOfSteps> {
        for (left, right) in [(link.left, link.right), (link.right, link.left)] {
            self.links.push(Link { comparison: Comparison::Less, left, right });
            let solution = attempt(self);
            self.links.pop();
            if !matches!(solution, Ok(None)) {
                return solution;
            }
        }
        Ok(None)
    }

    /// The least values that satisfy all links but `!=`.
    fn lowest(&self) -> Result<Solution, OutOfSteps> {
        let start = |fixed: &Option<Value>| fixed.clone().unwrap_or_else(|| least(self.ty));
        let mut values: Vec<_> = self.fixed.iter().map(start).collect();
        // Values that still rise after a round for each place lie on a strict cycle.
        for _ in 0..=values.len() {
            self.budget.spend(values.len() + 2 * self.links.len())?;
            let mut has_risen = false;
            for link in &self.links {
                let (low, high, is_strict) = match link.comparison {
                    Comparison::NotEqual => continue,
                    Comparison::Equal if values[link.left] > values[link.right] => {
                        (link.left, link.right, false)
                    }
                    Comparison::Equal | Comparison::GreaterOrEqual => {
                        (link.right, link.left, false)
                    }
                    Comparison::Greater => (link.right, link.left, true),
                    Comparison::Less => (link.left, link.right, true),
                    Comparison::LessOrEqual => (link.left, link.right, false),
                };
                let order = values[low].cmp(&values[high]);
                if order.is_lt() || order.is_eq() && !is_strict {
                    continue;
                }
                let raised =
                    if is_strict { successor(&values[low]) } else { Some(values[low].clone()) };
                match raised {
                    Some(raised) if self.fixed[high].is_none() => values[high] = raised,
                    _ => return Ok(None),
                }
                has_risen = true;
            }
            if !has_risen {
                return Ok(Some(values));
            }
        }
        Ok(None)
    }
}

//! Searches for the cheapest orders of a join.
//!
//! An order is a list of decisions, and the builder completes any prefix of one greedily, with an
//! estimate of the whole. The search is the pilot method (Duin and Voß, 1999) on top of that. It
//! first builds one order for each outermost loop, and those that the rule's author wrote or asked
//! for. It then walks through the decisions of the best ones, tries the other options of each, and
//! keeps what makes the whole order cheaper.
//!
//! Most joins of a large program take microseconds, and planning must not cost more than they do.
//! So the search stops once it has spent a fixed part of what its best order would.

use crate::order::Policy;
use crate::{Driver, Planned, Problem};

/// The work of building an order, for each goal of the rule.
const BUILDING: f64 = 200.0;
/// Planning may take this part of the work that is at stake.
const EFFORT: f64 = 0.15;
/// How many other options of one decision are tried.
const BREADTH: usize = 3;
/// How many starts are improved.
const IMPROVED: usize = 3;
/// A decision is not worth varying if all that follows it costs less than this part of the whole.
const NEGLIGIBLE: f64 = 0.05;

/// Different orders for `problem`, the cheapest first.
///
/// `at_stake` is work that the join is known to take, whatever the estimates say. However much that
/// is, the search builds at `most` so many orders.
pub fn search(problem: Problem<'_>, at_stake: f64, most: usize) -> Vec<Planned> {
    let greedy = problem.replay(&[]);
    let mut search = Search { problem, at_stake, most, built: 1, least: greedy.estimate.cost() };
    let mut found = search.starts(greedy);
    let authored = search.authored();
    found.extend(authored.iter().cloned());
    sort(&mut found);
    for planned in found.iter_mut().take(IMPROVED) {
        search.improve(planned);
    }
    found.extend(authored);
    sort(&mut found);
    found
}

struct Search<'a> {
    problem: Problem<'a>,
    at_stake: f64,
    most: usize,
    /// How many orders it has built.
    built: usize,
    /// The cost of the cheapest.
    least: f64,
}

impl Search<'_> {
    /// `greedy`, and an order for each other loop that it could have started with.
    fn starts(&mut self, greedy: Planned) -> Vec<Planned> {
        let mut starts = Vec::new();
        if let Some(position) = greedy.forks.iter().position(|fork| fork.is_start) {
            let others = greedy.forks[position].others.iter();
            starts.extend(others.map_while(|&other| self.vary(&greedy, position, other)));
        }
        starts.push(greedy);
        starts
    }

    /// The orders of `.plan`, and the written one, also with the delta first.
    fn authored(&mut self) -> Vec<Planned> {
        let Problem { rule, driver, .. } = self.problem;
        let written = Vec::from_iter(rule.atoms().map(|(position, _)| position));
        let delta_first = match driver {
            Driver::Delta(position) => Some([&[position], &written[..]].concat()),
            _ => None,
        };
        let is_trivial = written.len() < 2;
        let orders =
            rule.hints.iter().chain(&delta_first).chain([&written]).filter(|_| !is_trivial);
        orders.map_while(|atoms| self.build(Policy::Follow(atoms))).collect()
    }

    fn improve(&mut self, best: &mut Planned) {
        let mut position = 0;
        while let Some(fork) = best.forks.get(position).cloned() {
            let is_worth_it =
                !fork.is_start && fork.sunk < (1.0 - NEGLIGIBLE) * best.estimate.cost();
            for &other in fork.others.iter().take(if is_worth_it { BREADTH } else { 0 }) {
                let Some(varied) = self.vary(best, position, other) else { return };
                if varied.estimate.cost() < best.estimate.cost() {
                    *best = varied;
                }
            }
            position += 1;
        }
    }

    /// The order that decides as `planned` up to `position`, and there takes `option`.
    fn vary(&mut self, planned: &Planned, position: usize, option: usize) -> Option<Planned> {
        self.build(Policy::Replay(&[&planned.order.decisions[..position], &[option]].concat()))
    }

    /// Builds one more order, if that is still affordable.
    fn build(&mut self, policy: Policy<'_>) -> Option<Planned> {
        let goals = self.built * self.problem.rule.body.len();
        if self.built >= self.most
            || goals as f64 * BUILDING > EFFORT * self.least.max(self.at_stake)
        {
            return None;
        }
        let planned = self.problem.build(policy);
        self.built += 1;
        self.least = self.least.min(planned.estimate.cost());
        Some(planned)
    }
}

/// Puts the cheapest first, and keeps only that of the orders which open the atoms alike.
fn sort(found: &mut Vec<Planned>) {
    found.sort_by(|a, b| a.estimate.cost().total_cmp(&b.estimate.cost()));
    for planned in std::mem::take(found) {
        if found.iter().all(|cheaper| cheaper.opened != planned.opened) {
            found.push(planned);
        }
    }
}

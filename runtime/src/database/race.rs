//! Lets the rewritings of a query race, so that each call takes the direction that suits its data.
//!
//! One rewriting, the *leader*, runs as if it were alone. Each time that its work has doubled it
//! pauses, and the others may start the call afresh, with relations of their own and at most as much
//! work as the leader has done. The first to finish gives the answers. A small call never pauses.
//!
//! The others pay out of a credit, which grows by a fixed part of the leader's work and lasts from
//! call to call. So where the leader is right they cost a few percent, and where it is wrong it loses
//! a fixed multiple of what the best would have cost.
//!
//! The first rewriting is right for most data, and leads by default. One that beats it in several
//! calls in a row takes the lead, for twice as many calls each time.

use std::mem;

use crate::engine::{Pace, stress};

/// The work of the leader at its first pause, and the least that another rewriting is given.
const FIRST_PAUSE: u64 = Pace::GRAIN;
/// Each of the others is credited one part in so many of the leader's work.
const EXPLORATION: u64 = 16;
/// The most credit that is left to later calls, and what a rewriting starts with.
const SAVINGS: i64 = 4 * FIRST_PAUSE as i64;
/// The most calls that a rewriting leads before the first is tried again.
const LONGEST_LEAD: u32 = 1024;

/// What the calls of one query have shown about its rewritings.
#[derive(Clone)]
pub(super) struct Standings {
    entrants: Vec<Entrant>,
    /// The last alternative to have won.
    winner: usize,
    /// How many more calls it leads.
    lead: u32,
    /// How many it leads after its next win.
    next_lead: u32,
    /// The work of the leader in the current call, as far as it has been credited.
    credited: u64,
}

#[derive(Clone)]
struct Entrant {
    /// The work that it may do. One step of a join can take any amount, and leave it in debt.
    credit: i64,
    /// The work that has not been enough for it in the current call.
    tried: u64,
}

/// What came of giving a rewriting some work to do.
pub(super) enum Trial<T> {
    Finished(T),
    /// It has been stopped after so much work.
    Stopped(u64),
}

impl Standings {
    pub(super) fn new(rewritings: usize) -> Self {
        let entrants = vec![Entrant { credit: SAVINGS, tried: 0 }; rewritings];
        Self { entrants, winner: 0, lead: 0, next_lead: 0, credited: 0 }
    }

    /// The rewriting that leads the next call.
    pub(super) fn leader(&self) -> usize {
        match stress() {
            Some(seed) => seed % self.entrants.len(),
            None if self.lead > 0 => self.winner,
            None => 0,
        }
    }

    /// The work after which the leader first pauses.
    pub(super) fn first_pause() -> u64 {
        stress().map_or(FIRST_PAUSE, |seed| 20 * (seed as u64 % 13))
    }

    /// The same for the next pause, once it has done `work`.
    pub(super) fn next_pause(work: u64) -> u64 {
        (work + 1).next_power_of_two().max(FIRST_PAUSE)
    }

    /// In a pause after this much `work`, has `run` try each other rewriting whose turn it is, on a
    /// budget. Gives the first that finishes, and its result.
    pub(super) fn challenge<T>(
        &mut self,
        work: u64,
        mut run: impl FnMut(usize, u64) -> Trial<T>,
    ) -> Option<(usize, T)> {
        self.credit(work);
        let leader = self.leader();
        for (rewriting, entrant) in self.entrants.iter_mut().enumerate() {
            let budget = work.max(FIRST_PAUSE).min(entrant.credit.max(0).cast_unsigned());
            if rewriting == leader || budget < FIRST_PAUSE.max(2 * entrant.tried) {
                continue;
            }
            match run(rewriting, budget) {
                Trial::Finished(result) => return Some((rewriting, result)),
                Trial::Stopped(spent) => entrant.credit -= spent.cast_signed(),
            }
            entrant.tried = budget;
        }
        None
    }

    /// Ends a call that `winner` has answered, when the leader had done this much `work`.
    pub(super) fn finish(&mut self, winner: usize, work: u64) {
        self.credit(work);
        self.credited = 0;
        for entrant in &mut self.entrants {
            *entrant = Entrant { credit: entrant.credit.min(SAVINGS), tried: 0 };
        }
        if winner == 0 {
            self.lead = 0;
            self.next_lead = 0;
        } else if winner == self.leader() {
            self.lead = self.lead.saturating_sub(1);
        } else {
            self.winner = winner;
            self.lead = self.next_lead;
            self.next_lead = (2 * self.next_lead).clamp(1, LONGEST_LEAD);
        }
    }

    fn credit(&mut self, work: u64) {
        let earned = work.saturating_sub(mem::replace(&mut self.credited, work)) / EXPLORATION;
        self.entrants.iter_mut().for_each(|entrant| entrant.credit += earned.cast_signed());
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::{EXPLORATION, FIRST_PAUSE, SAVINGS, Standings, Trial};

    /// The work of one call in which the rewritings would have these `costs`.
    fn race(standings: &mut Standings, costs: &[u64]) -> u64 {
        let leader = standings.leader();
        let mut others = 0;
        let mut pause = Standings::first_pause();
        while pause < costs[leader] {
            let run = |rewriting: usize, budget: u64| {
                others += budget.min(costs[rewriting]);
                if costs[rewriting] <= budget {
                    Trial::Finished(())
                } else {
                    Trial::Stopped(budget)
                }
            };
            if let Some((winner, ())) = standings.challenge(pause, run) {
                standings.finish(winner, pause);
                return pause + others;
            }
            pause = Standings::next_pause(pause);
        }
        standings.finish(leader, costs[leader]);
        costs[leader] + others
    }

    #[test]
    fn no_call_costs_more_than_a_fixed_multiple_of_its_best_rewriting() {
        let mut rng = Rng::with_seed(1);
        let mut standings = Standings::new(3);
        for _ in 0..10_000 {
            let costs = [(); 3].map(|()| rng.u64(1..2 << rng.clone().u32(..36)));
            let best = costs.into_iter().min().unwrap().max(FIRST_PAUSE);
            assert!(race(&mut standings, &costs) <= 10 * EXPLORATION * best, "{costs:?}");
        }
    }

    #[test]
    fn a_leader_that_is_right_loses_little() {
        for cost in [100, 5_000, 1 << 20] {
            let mut standings = Standings::new(2);
            let work: u64 = (0..1000).map(|_| race(&mut standings, &[cost, u64::MAX])).sum();
            assert!(work <= 1000 * (cost + cost / EXPLORATION) + SAVINGS as u64);
        }
    }

    #[test]
    fn the_lead_follows_the_data() {
        let mut standings = Standings::new(3);
        for costs in [[1 << 30, 1 << 30, 100], [100, 1 << 30, 1 << 30], [1 << 30, 100, 1 << 30]] {
            let work: u64 = (0..10_000).map(|_| race(&mut standings, &costs)).sum();
            assert!(work <= 10_000 * 200, "{costs:?}: {work}");
        }
    }
}

//! Counts the work of one worker's run of an order, and remembers where it stopped.

use backfix_plan::Order;

/// Limits are checked after this much work.
pub(super) const FUEL: u64 = 2048;

/// The work of one run. The unit is a turn of a loop, or what takes about as long.
#[derive(Default)]
pub(super) struct Meter {
    /// The work that is left until the next check.
    fuel: i64,
    /// The work so far, if all fuel were spent.
    issued: u64,
    budget: u64,
    /// The work at the last [report](Self::report).
    reported: u64,
    loops: Vec<LoopCount>,
    /// The loop at whose turn the run stopped.
    stopped_at: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct LoopCount {
    turns: u64,
    /// In a resumable loop: what `turns` would have been at the start of its current pass.
    start: u64,
    /// The length of that pass, or zero if that is not known.
    len: usize,
    /// How many turns its next pass leaves out.
    done: usize,
}

/// Where one worker goes on with an order that has been interrupted.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Cursor {
    /// For each resumable loop that was open, how many turns it had completed.
    positions: Vec<Position>,
    pub(super) is_finished: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Position {
    loop_number: usize,
    done: usize,
    len: usize,
}

impl Meter {
    /// Readies it for a run of `order` from `cursor`, which may do `budget` work.
    pub(super) fn start(&mut self, order: &Order, cursor: &Cursor, budget: u64) {
        self.loops.clear();
        self.loops.resize(order.nesting.len(), LoopCount::default());
        cursor.positions.iter().for_each(|at| self.loops[at.loop_number].done = at.done);
        self.budget = budget;
        self.reported = 0;
        self.issued = budget.min(FUEL);
        self.fuel = self.issued.cast_signed();
        self.stopped_at = None;
    }

    /// Counts a turn of a loop, and tells whether it is time for a check.
    #[inline(always)]
    pub(super) fn turn(&mut self, loop_number: usize) -> bool {
        self.loops[loop_number].turns += 1;
        self.fuel -= 1;
        self.fuel < 0
    }

    /// Counts the `turns` of a loop that runs in one call.
    #[inline]
    pub(super) fn count(&mut self, loop_number: usize, turns: usize) {
        self.loops[loop_number].turns += turns as u64;
    }

    /// Counts work that is no turn of a loop.
    #[inline(always)]
    pub(super) fn charge(&mut self, work: usize) {
        self.fuel -= work as i64;
    }

    /// Notes that a resumable loop begins a pass of `len` turns. Gives how many it should skip.
    #[inline(always)]
    pub(super) fn enter(&mut self, loop_number: usize, len: usize) -> usize {
        let count = &mut self.loops[loop_number];
        let done = std::mem::take(&mut count.done);
        count.start = count.turns.wrapping_sub(done as u64);
        count.len = len;
        done
    }

    /// At a check in `loop_number`: goes on, unless the budget is spent or it `is_stopped`. Tells
    /// whether the run has to stop.
    pub(super) fn refuel(&mut self, loop_number: usize, is_stopped: bool) -> bool {
        let work = self.work();
        if is_stopped || work > self.budget {
            self.stopped_at = Some(loop_number);
            return true;
        }
        let fuel = (self.budget - work).min(FUEL);
        self.issued = work + fuel;
        self.fuel = fuel.cast_signed();
        false
    }

    pub(super) fn work(&self) -> u64 {
        self.issued.wrapping_sub(self.fuel.cast_unsigned())
    }

    /// The work since this was last called.
    pub(super) fn report(&mut self) -> u64 {
        let work = self.work();
        work - std::mem::replace(&mut self.reported, work)
    }

    /// The turns of each loop.
    pub(super) fn turns(&self) -> impl Iterator<Item = u64> {
        self.loops.iter().map(|count| count.turns)
    }

    /// Moves `cursor`, from which the run of `order` started, to where that ended.
    pub(super) fn advance(&self, order: &Order, cursor: &mut Cursor) {
        let Some(stopped_at) = self.stopped_at else { return cursor.is_finished = true };
        // A run that has not got back to where the last one stopped adds nothing to it.
        if self.loops.iter().any(|count| count.done > 0) {
            return;
        }
        let position = |&loop_number: &usize| {
            let LoopCount { turns, start, len, .. } = self.loops[loop_number];
            Position { loop_number, done: turns.wrapping_sub(start) as usize - 1, len }
        };
        cursor.positions = order.nesting[stopped_at].iter().map(position).collect();
    }
}

impl Cursor {
    /// The part of the run that is done, if all turns of a loop took equally long.
    pub(super) fn progress(&self) -> f64 {
        if self.is_finished {
            return 1.0;
        }
        let known = self.positions.iter().take_while(|at| at.len > 0).count();
        let inward = self.positions[..known].iter().rev();
        inward.fold(0.0, |inner, at| (at.done as f64 + inner) / at.len as f64).min(0.99)
    }
}

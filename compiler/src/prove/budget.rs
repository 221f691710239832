//! Bounds on work. They count steps, so that a verdict is the same on every machine.

use std::cell::Cell;

/// The steps that may still be taken. Trying one tuple in a join is a step.
pub(super) struct Budget(Cell<usize>);

/// A budget ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct OutOfSteps;

impl Budget {
    pub(super) fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    pub(super) fn left(&self) -> usize {
        self.0.get()
    }

    pub(super) fn spend(&self, steps: usize) -> Result<(), OutOfSteps> {
        let left = self.0.get();
        self.0.set(left.saturating_sub(steps));
        if steps < left { Ok(()) } else { Err(OutOfSteps) }
    }

    /// Lets `work` take at most `steps` of these.
    pub(super) fn lend<T>(&self, steps: usize, work: impl FnOnce(&Self) -> T) -> T {
        let lent = steps.min(self.left());
        let part = Self::new(lent);
        let result = work(&part);
        self.0.set(self.left() - lent + part.left());
        result
    }
}

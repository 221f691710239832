//! Pausing an evaluation as its work mounts up, without interrupting any join.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// Is told the work at which a pause was due. Gives that of the next, or `None` to stop.
pub(crate) type Pause<'a> = dyn FnMut(u64) -> Option<u64> + Send + 'a;

/// Takes note of work. Unlike a [`Pace`], it can be lent for less time than it lives.
pub(crate) trait Spend: Sync {
    /// Counts `work`, and tells whether the evaluation may go on.
    fn spend(&self, work: u64) -> bool;
}

/// Counts the work of all threads of one evaluation, and pauses it at set amounts.
pub(crate) struct Pace<'a> {
    work: AtomicU64,
    /// The work at which the next pause is due.
    due: AtomicU64,
    pause: Mutex<&'a mut Pause<'a>>,
}

impl<'a> Pace<'a> {
    /// A long run of a join reports its work in steps of about this much.
    pub(crate) const GRAIN: u64 = super::meter::FUEL;

    /// A pace whose first pause is `due` after so much work.
    pub(crate) fn new(due: u64, pause: &'a mut Pause<'a>) -> Self {
        Self { work: AtomicU64::new(0), due: AtomicU64::new(due), pause: Mutex::new(pause) }
    }

    /// The work so far.
    pub(crate) fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    /// Takes every pause that is due, in order, so that threads make no difference to them.
    #[cold]
    fn pause_up_to(&self, total: u64) -> bool {
        let mut pause = self.pause.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            let due = self.due.load(Ordering::Relaxed);
            if total < due {
                return true;
            }
            let next = pause(due);
            self.due.store(next.unwrap_or(u64::MAX), Ordering::Relaxed);
            if next.is_none() {
                return false;
            }
        }
    }
}

impl Spend for Pace<'_> {
    fn spend(&self, work: u64) -> bool {
        let total = self.work.fetch_add(work, Ordering::Relaxed) + work;
        total < self.due.load(Ordering::Relaxed) || self.pause_up_to(total)
    }
}

//! Without the `parallel` feature, all work is done on the caller's thread.

/// How many tasks can run at once here.
pub fn available() -> usize {
    1
}

/// Runs `work`.
pub fn with_threads<R>(_limit: Option<usize>, work: impl FnOnce() -> R) -> R {
    work()
}

/// Does nothing.
pub fn enlist_main_thread(_count: usize) {}

/// Runs both closures.
pub fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
    (first(), second())
}

/// Calls `work`, and once more for each time that it calls its argument.
pub fn on_demand(work: impl Fn(&dyn Fn())) {
    super::repeat_on_demand(work);
}

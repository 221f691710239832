//! The one place that knows whether there are threads.

/// How many tasks can run at once here: the size of the current rayon pool, or 1.
pub fn available() -> usize {
    #[cfg(feature = "parallel")]
    if rayon::current_thread_index().is_some() {
        return rayon::current_num_threads();
    }
    1
}

/// Runs `work` with up to `limit` threads [`available`] to it; `None` or 0 takes rayon's own.
///
/// Outside this call nothing runs in parallel, so a small task starts no threads.
pub fn with_threads<R: Send>(limit: Option<usize>, work: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "parallel")]
    match limit {
        None | Some(0) => return rayon::scope(|_| work()),
        Some(count) if count == available() => {}
        Some(count) => {
            // Without a new pool the work still gets done, on the threads there are.
            if let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(count).build() {
                return pool.install(work);
            }
        }
    }
    let _ = limit;
    work()
}

/// Makes `count` threads [`available`] to the main thread for good, counting itself; 0 is one for
/// each core. Work then starts at once, rather than when another thread has come up.
pub fn enlist_main_thread(count: usize) {
    // If they cannot be had, the work is done without them.
    #[cfg(feature = "parallel")]
    let _ = rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread().build_global();
    let _ = count;
}

/// Calls `work` on each of `tasks`, side by side where there are threads.
pub fn for_each<T: Send>(tasks: &mut [T], work: impl Fn(&mut T) + Sync) {
    match tasks {
        [] => {}
        [task] => work(task),
        _ => for_each_half(tasks, &work),
    }
}

fn for_each_half<T: Send>(tasks: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    if let [task] = tasks {
        return work(task);
    }
    let (left, right) = tasks.split_at_mut(tasks.len() / 2);
    join(|| for_each_half(left, work), || for_each_half(right, work));
}

/// Runs both closures, side by side where there are threads.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "parallel")]
    if available() > 1 {
        return rayon::join(first, second);
    }
    (first(), second())
}

//! The one place that knows whether there are threads.

#[cfg(not(feature = "parallel"))]
mod alone;
#[cfg(feature = "parallel")]
mod parallel;
#[cfg(feature = "parallel")]
mod team;
#[cfg(all(test, feature = "parallel"))]
mod tests;

#[cfg(not(feature = "parallel"))]
pub use alone::{available, enlist_main_thread, join, on_demand, with_threads};
#[cfg(feature = "parallel")]
pub use parallel::{available, enlist_main_thread, join, on_demand, with_threads};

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

/// [`on_demand`] on one thread.
fn repeat_on_demand(work: impl Fn(&dyn Fn())) {
    let owed = std::cell::Cell::new(1_usize);
    while owed.get() > 0 {
        owed.update(|count| count - 1);
        work(&|| owed.update(|count| count + 1));
    }
}

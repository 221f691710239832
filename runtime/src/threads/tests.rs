//! Forks, inside and outside the pools of users.

use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};

use rayon::ThreadPoolBuilder;

use super::{available, for_each, join, on_demand, with_threads};

fn sum(range: std::ops::Range<u64>) -> u64 {
    if range.end - range.start < 4 {
        return range.sum();
    }
    let middle = range.start.midpoint(range.end);
    let (low, high) = join(|| sum(range.start..middle), || sum(middle..range.end));
    low + high
}

#[test]
fn all_threads_of_a_team_work_at_once() {
    let meet = || {
        let barrier = Barrier::new(3);
        let mut seen = [0; 3];
        for_each(&mut seen, |seen| {
            barrier.wait();
            *seen = available();
        });
        seen
    };
    assert_eq!(with_threads(Some(3), meet), [3; 3]);
    let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| with_threads(None, meet)), [3; 3]);
    assert_eq!(pool.install(available), 1);
}

#[test]
fn tasks_that_hold_a_lock_can_fork() {
    let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let total = Mutex::new(0);
    pool.scope(|scope| {
        for limit in [None, Some(1), Some(2)].into_iter().cycle().take(300) {
            let total = &total;
            scope.spawn(move |_| {
                let mut total = total.lock().unwrap();
                *total += with_threads(limit, || sum(0..100));
            });
        }
    });
    assert_eq!(total.into_inner().unwrap(), 300 * 4950);
}

#[test]
fn each_demand_is_met_by_one_call() {
    for limit in [1, 3] {
        let calls = AtomicUsize::new(0);
        let work = |again: &dyn Fn()| {
            if calls.fetch_add(1, Ordering::Relaxed) < 50 {
                again();
                again();
            }
            assert_eq!(sum(0..100), 4950);
        };
        with_threads(Some(limit), || on_demand(work));
        assert_eq!(calls.into_inner(), 101);
    }
}

#[test]
fn a_panic_is_passed_on_after_the_other_tasks_have_ended() {
    for faulty in 0..8 {
        let ended = AtomicUsize::new(0);
        let work = |task: &mut usize| {
            if *task == faulty {
                panic::resume_unwind(Box::new(faulty));
            }
            ended.fetch_add(1, Ordering::Relaxed);
        };
        let run = || with_threads(Some(3), || for_each(&mut Vec::from_iter(0..8), work));
        assert_eq!(panic::catch_unwind(run).unwrap_err().downcast_ref(), Some(&faulty));
        assert_eq!((ended.into_inner(), available()), (7, 1));
    }
}

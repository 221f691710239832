//! Fork-join on rayon's threads that never runs anyone else's task.
//!
//! A thread that waits in `rayon::join` or `ThreadPool::install` takes up any other task of its
//! pool. If the caller is itself such a task, runs then nest until the stack overflows, or the new
//! task blocks on a lock that the caller holds further down the same stack.
//!
//! So a run has a *team*, with a queue of its own. A fork queues its second half, asks the pool for
//! a *helper*, and does the first half. While it waits for the second, it takes tasks from the
//! team's queue only, its own first. A helper does the same until the queue is empty. The caller can
//! thus finish alone: a pool whose threads are all busy or blocked makes a run slower, and no more.
//!
//! A *job* is a task that may take long, such as a stratum. A thread that waits for the second half
//! of a fork leaves jobs alone, or the work that it has interrupted would wait for the whole job.

#![allow(unsafe_code)]

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::{mem, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often a thread with nothing to do yields before it sleeps or leaves. The next task or result
/// tends to come sooner than a sleeping thread wakes.
const YIELDS: usize = 512;

/// The threads of one run.
pub(super) struct Team {
    /// The caller and the most helpers that it may have.
    size: usize,
    pool: Pool,
    state: Mutex<State>,
    /// Signalled when a task is queued or finished.
    changed: Condvar,
}

/// Where helpers come from.
enum Pool {
    /// That of the calling thread, or else the global one.
    Current,
    /// Started at the first fork; `None` if the system has no threads to give.
    Own(OnceLock<Option<ThreadPool>>),
}

#[derive(Default)]
struct State {
    /// The tasks that no thread has taken, oldest and so largest first.
    queue: VecDeque<Task>,
    /// The same for jobs.
    jobs: VecDeque<Task>,
    /// The tickets of the tasks that have ended, until their forks see that.
    finished: Vec<Ticket>,
    next_ticket: Ticket,
    /// How many helpers are at work or asked for.
    helpers: usize,
    sleepers: usize,
}

/// Names a task.
type Ticket = u64;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fork,
    Job,
}

/// The calls of one [`Team::on_demand`].
struct Demand<'a> {
    team: &'a Arc<Team>,
    work: &'a Work<'a>,
    /// The jobs that no one has waited for yet.
    tickets: Mutex<Vec<Ticket>>,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

type Work<'a> = dyn Fn(&dyn Fn()) + Sync + 'a;

/// The second half of a fork, or a job. It never unwinds.
struct Task {
    ticket: Ticket,
    work: Box<dyn FnOnce() + Send>,
}

impl Team {
    /// A team as large as rayon's current pool, whose threads help it.
    pub(super) fn in_current_pool() -> Self {
        Self::new(rayon::current_num_threads(), Pool::Current)
    }

    /// A team of `size` threads, counting the caller's.
    pub(super) fn with_own_pool(size: usize) -> Self {
        Self::new(size, Pool::Own(OnceLock::new()))
    }

    fn new(size: usize, pool: Pool) -> Self {
        Self { size, pool, state: Mutex::default(), changed: Condvar::new() }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Runs `first` on this thread and `second` on any of the team's. A panic in either is passed on
    /// when both have ended.
    pub(super) fn join<A, B: Send>(
        self: &Arc<Self>,
        first: impl FnOnce() -> A,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let mut second_outcome = None;
        let work: Box<dyn FnOnce() + Send + '_> =
            Box::new(|| second_outcome = Some(panic::catch_unwind(AssertUnwindSafe(second))));
        // SAFETY: only the lifetime changes. All that the closure borrows outlives this call, and
        // the call goes on until the closure has been consumed: `wait_for` returns no sooner, and
        // every panic between the queueing and that return is caught.
        let work: Box<dyn FnOnce() + Send> = unsafe { mem::transmute(work) };
        let ticket = self.queue(work, Kind::Fork);
        let first_outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            self.recruit();
            first()
        }));
        self.wait_for(ticket, Kind::Fork);
        match (first_outcome, second_outcome.expect("the task has run")) {
            (Ok(a), Ok(b)) => (a, b),
            (Err(payload), _) | (_, Err(payload)) => panic::resume_unwind(payload),
        }
    }

    /// Calls `work`, and once more as a job for each time that it calls its argument. A panic is passed
    /// on when all calls have ended.
    pub(super) fn on_demand(self: &Arc<Self>, work: &Work<'_>) {
        let demand =
            Demand { team: self, work, tickets: Mutex::default(), panic: Mutex::default() };
        demand.call();
        // A job adds tickets only before it ends, so none is missed.
        while let Some(ticket) = demand.next_ticket() {
            self.wait_for(ticket, Kind::Job);
        }
        if let Some(payload) = lock(&demand.panic).take() {
            panic::resume_unwind(payload);
        }
    }

    fn queue(&self, work: Box<dyn FnOnce() + Send>, kind: Kind) -> Ticket {
        let mut state = self.lock();
        let ticket = state.next_ticket;
        state.next_ticket += 1;
        let queue = if kind == Kind::Job { &mut state.jobs } else { &mut state.queue };
        queue.push_back(Task { ticket, work });
        self.wake(state);
        ticket
    }

    /// Asks the pool for one more helper, if the team has room.
    fn recruit(self: &Arc<Self>) {
        let mut state = self.lock();
        if state.helpers + 1 == self.size {
            return;
        }
        state.helpers += 1;
        drop(state);
        let team = Arc::clone(self);
        let help = move || team.help();
        match &self.pool {
            Pool::Current => rayon::spawn(help),
            Pool::Own(pool) => {
                let start = || ThreadPoolBuilder::new().num_threads(self.size - 1).build().ok();
                if let Some(pool) = pool.get_or_init(start) {
                    pool.spawn(help);
                }
            }
        }
    }

    fn help(&self) {
        let mut yields = 0;
        loop {
            let mut state = self.lock();
            if let Some(task) = state.jobs.pop_front().or_else(|| state.queue.pop_front()) {
                drop(state);
                self.run(task);
                yields = 0;
            } else if yields < YIELDS {
                drop(state);
                thread::yield_now();
                yields += 1;
            } else {
                state.helpers -= 1;
                return;
            }
        }
    }

    /// Works on the team's tasks until the one with this `ticket` and of this `kind` has ended.
    fn wait_for(&self, ticket: Ticket, kind: Kind) {
        let mut yields = 0;
        loop {
            let mut state = self.lock();
            if let Some(place) = state.finished.iter().position(|&it| it == ticket) {
                state.finished.swap_remove(place);
                return;
            }
            let own = state.queue.iter().rposition(|task| task.ticket == ticket);
            let job = if kind == Kind::Job { state.jobs.pop_front() } else { None };
            if let Some(task) = job.or_else(|| state.queue.remove(own.unwrap_or(0))) {
                drop(state);
                self.run(task);
            } else if yields < YIELDS {
                drop(state);
                thread::yield_now();
                yields += 1;
            } else {
                state.sleepers += 1;
                self.changed.wait(state).unwrap_or_else(PoisonError::into_inner).sleepers -= 1;
            }
        }
    }

    fn run(&self, Task { ticket, work }: Task) {
        work();
        let mut state = self.lock();
        state.finished.push(ticket);
        self.wake(state);
    }

    fn wake(&self, state: MutexGuard<'_, State>) {
        let has_sleepers = state.sleepers > 0;
        drop(state);
        if has_sleepers {
            self.changed.notify_all();
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }
}

impl Demand<'_> {
    fn call(&self) {
        let call = AssertUnwindSafe(|| (self.work)(&|| self.add_job()));
        if let Err(payload) = panic::catch_unwind(call) {
            *lock(&self.panic) = Some(payload);
        }
    }

    fn add_job(&self) {
        let work: Box<dyn FnOnce() + Send + '_> = Box::new(|| self.call());
        // SAFETY: only the lifetime changes. The closure borrows `self`, which `on_demand` keeps until
        // it has waited for every ticket. This one is listed before the call that adds it can end,
        // and that call is either the first or one that `on_demand` has yet to wait for.
        let work: Box<dyn FnOnce() + Send> = unsafe { mem::transmute(work) };
        lock(&self.tickets).push(self.team.queue(work, Kind::Job));
        self.team.recruit();
    }

    fn next_ticket(&self) -> Option<Ticket> {
        lock(&self.tickets).pop()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

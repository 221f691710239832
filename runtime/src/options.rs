//! How a run or a query is carried out.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::Profile;

type Listener<T> = Arc<dyn Fn(&T) + Send + Sync>;

/// Threads, limits and reporting for a run or a query.
///
/// Work that reaches a limit returns [`Error::Stopped`](crate::Error::Stopped). The facts are
/// untouched, and the work can be asked for again.
///
/// ```
/// use std::time::Duration;
///
/// let options = backfix::Options::new().threads(2).timeout(Duration::from_secs(5));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) threads: Option<usize>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) tuple_limit: Option<usize>,
    pub(crate) answer_limit: usize,
    pub(crate) cancellation: Option<CancelToken>,
    pub(crate) profile: bool,
    pub(crate) on_progress: Option<Listener<Progress>>,
    on_stop: Option<Listener<Profile>>,
}

impl Options {
    /// No reporting, and no limit but [that on indefinite answers](Self::answer_limit). A run uses
    /// rayon's current pool, and a query its caller's thread.
    pub const fn new() -> Self {
        Self {
            threads: None,
            deadline: None,
            timeout: None,
            tuple_limit: None,
            answer_limit: 10_000,
            cancellation: None,
            profile: false,
            on_progress: None,
            on_stop: None,
        }
    }

    /// Uses `count` threads, or one if the `parallel` feature is off. Zero means one for each core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Stops at `deadline`.
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Stops each run or query after `timeout`.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Stops a run or query that derives more than `limit` tuples, intermediate ones included.
    pub fn tuple_limit(self, limit: usize) -> Self {
        Self { tuple_limit: Some(limit), ..self }
    }

    /// Stops a query over disjunctive rules that has more than `limit` indefinite answers. The
    /// default is 10,000.
    pub fn answer_limit(self, limit: usize) -> Self {
        Self { answer_limit: limit, ..self }
    }

    /// Stops once `token`, or a clone of it, is cancelled.
    pub fn cancel_token(self, token: &CancelToken) -> Self {
        Self { cancellation: Some(token.clone()), ..self }
    }

    /// Records a [`Profile`].
    pub fn profile(self, enabled: bool) -> Self {
        Self { profile: enabled, ..self }
    }

    /// Calls `listener` about ten times a second, from any of the working threads.
    pub fn on_progress(self, listener: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(listener)), ..self }
    }

    /// Gives `listener` the [profile](Self::profile), if one is recorded, of each run or query that
    /// is stopped and so has no results to carry it.
    pub fn on_stop(self, listener: impl Fn(&Profile) + Send + Sync + 'static) -> Self {
        Self { on_stop: Some(Arc::new(listener)), ..self }
    }

    /// Tells the listener, if there is one, that the work of `profile` was stopped.
    pub(crate) fn report_stop(&self, profile: Option<&Profile>) {
        if let (Some(listener), Some(profile)) = (&self.on_stop, profile) {
            listener(profile);
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("threads", &self.threads)
            .field("deadline", &self.deadline)
            .field("timeout", &self.timeout)
            .field("tuple_limit", &self.tuple_limit)
            .field("answer_limit", &self.answer_limit)
            .field("profile", &self.profile)
            .finish_non_exhaustive()
    }
}

/// Lets one thread stop the work of another. Clones refer to the same token.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that has not been cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops all work that was given this token, now and in future.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How far a run or a query has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The relation that is being computed.
    pub relation: &'static str,
    /// The rule that is running, if one is.
    pub rule: Option<crate::Place>,
    /// The round of its recursion, counted from 0.
    pub round: u64,
    /// How many tuples have been derived, in all relations.
    pub tuples: usize,
    /// The time since the work began.
    pub elapsed: Duration,
}

//! Watching over a run: limits, progress and the profile.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use backfix_plan::{Join, Order};

use super::Site;
use super::pace::Spend;
use crate::profile::{OrderProfile, Recorder};
use crate::{Error, Limit, Options, Profile, Progress};

/// The least time between two reports of progress.
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// What is being computed.
#[derive(Clone, Copy)]
pub(super) struct Activity {
    pub(super) relation: &'static str,
    pub(super) round: u64,
    /// The number of the rule that is running, if one is.
    pub(super) rule: Option<usize>,
    /// The number of its join.
    pub(super) join: usize,
}

impl Activity {
    /// Work on `relation`, outside any rule.
    pub(super) fn on(relation: &'static str) -> Self {
        Self { relation, round: 0, rule: None, join: 0 }
    }
}

/// Shared by the workers of one run or one query.
pub(crate) struct Monitor<'a> {
    options: &'a Options,
    rules: &'static [Site],
    deadline: Option<Instant>,
    /// How many tuples the relations have gained.
    derived: AtomicUsize,
    reached: OnceLock<Limit>,
    /// When the run began and when progress was last reported, if anyone listens.
    reports: Option<(Instant, Mutex<Instant>)>,
    recorder: Option<Mutex<Recorder>>,
    pace: Option<&'a dyn Spend>,
}

impl<'a> Monitor<'a> {
    /// A monitor for a run, starting now, of a program that has these `rules`.
    pub(crate) fn new(options: &'a Options, rules: &'static [Site]) -> Self {
        let timeout = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self {
            options,
            rules,
            deadline: options.deadline.into_iter().chain(timeout).min(),
            derived: AtomicUsize::new(0),
            reached: OnceLock::new(),
            reports: options.on_progress.as_ref().map(|_| (Instant::now(), Instant::now().into())),
            recorder: options.profile.then(|| Recorder::new(rules).into()),
            pace: None,
        }
    }

    /// The same, for a run that keeps to `pace`. If that stops it, it counts as cancelled.
    pub(crate) fn paced(self, pace: &'a dyn Spend) -> Self {
        Self { pace: Some(pace), ..self }
    }

    /// The same, without reports of progress.
    pub(crate) fn silenced(self) -> Self {
        Self { reports: None, ..self }
    }

    /// Counts the `work` of a join.
    #[inline]
    pub(super) fn spend(&self, work: u64) {
        if self.pace.is_some_and(|pace| !pace.spend(work)) {
            self.reached.get_or_init(|| Limit::Cancelled);
        }
    }

    /// What was recorded, if a profile was asked for.
    pub(crate) fn take_profile(&mut self) -> Option<Profile> {
        Some(self.recorder.take()?.into_inner().unwrap_or_else(PoisonError::into_inner).finish())
    }

    /// An error if a limit has been found to be reached.
    #[inline]
    pub(super) fn outcome(&self) -> Result<(), Error> {
        self.reached.get().map_or(Ok(()), |&limit| Err(Error::Stopped(limit)))
    }

    /// Counts tuples that a relation has gained.
    #[inline]
    pub(super) fn count(&self, tuples: usize) -> Result<(), Error> {
        self.check_tuples(self.derived.fetch_add(tuples, Ordering::Relaxed) + tuples);
        self.outcome().inspect_err(|_| self.record(|recorder| recorder.note_stop(None)))
    }

    /// Checks every limit and reports progress; `pending` tuples are yet to be counted.
    pub(super) fn poll(&self, activity: Activity, pending: usize) -> Result<(), Error> {
        let tuples = self.derived.load(Ordering::Relaxed) + pending;
        self.check_tuples(tuples);
        if self.options.cancellation.as_ref().is_some_and(|token| token.is_cancelled()) {
            self.reached.get_or_init(|| Limit::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.reached.get_or_init(|| Limit::Deadline);
        }
        if let (Some(report), Some((began, last))) = (&self.options.on_progress, &self.reports)
            && let Ok(mut last) = last.try_lock()
            && last.elapsed() >= REPORT_EVERY
        {
            *last = Instant::now();
            let Activity { relation, round, rule, .. } = activity;
            let rule = rule.map(|rule| self.rules[rule].place());
            report(&Progress { relation, rule, round, tuples, elapsed: began.elapsed() });
        }
        self.outcome().inspect_err(|_| self.record(|recorder| recorder.note_stop(activity.rule)))
    }

    /// The same, for work on `relation` that derives no tuples.
    #[cfg(feature = "sat")]
    pub(crate) fn check(&self, relation: &'static str) -> Result<(), Error> {
        self.poll(Activity::on(relation), 0)
    }

    /// The time, if a profile is being recorded.
    #[inline]
    pub(super) fn now(&self) -> Option<Instant> {
        self.recorder.as_ref().map(|_| Instant::now())
    }

    /// Records a run of a rule that `started` and gave `tuples`.
    #[inline]
    pub(super) fn record_rule(&self, rule: usize, started: Option<Instant>, tuples: usize) {
        self.record(|recorder| recorder.add_rule(rule, elapsed(started), tuples));
    }

    /// Whether a profile is being recorded.
    #[inline]
    pub(super) fn is_recording(&self) -> bool {
        self.recorder.is_some()
    }

    /// Records that `order` of `join` did so much `work`.
    #[inline]
    pub(super) fn record_order(
        &self,
        join: &Join,
        order: &Order,
        work: u64,
        signature: impl FnOnce() -> String,
    ) {
        self.record(|recorder| recorder.add_order(join, order, work, signature));
    }

    /// Records what `describe` says of a run of a rule, if that took more `work` than any before.
    #[inline]
    pub(super) fn record_costliest(
        &self,
        rule: usize,
        work: u64,
        describe: impl FnOnce() -> OrderProfile,
    ) {
        self.record(|recorder| recorder.offer_run(rule, work, describe));
    }

    /// Records work on a relation that `started`.
    #[inline]
    pub(super) fn record_time(&self, relation: &Site, started: Option<Instant>) {
        self.record(|recorder| recorder.relation(relation).time += elapsed(started));
    }

    /// Records a relation's final size.
    pub(super) fn record_size(&self, relation: &Site, tuples: usize) {
        self.record(|recorder| recorder.relation(relation).tuples += tuples);
    }

    pub(super) fn record_set_column(&self, relation: &Site, column: usize) {
        self.record(|recorder| _ = recorder.set_columns.insert(relation.name, column));
    }

    #[inline]
    fn record(&self, write: impl FnOnce(&mut Recorder)) {
        if let Some(recorder) = &self.recorder {
            write(&mut recorder.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    #[inline]
    fn check_tuples(&self, tuples: usize) {
        if let Some(limit) = self.options.tuple_limit.filter(|&limit| tuples > limit) {
            self.reached.get_or_init(|| Limit::Tuples(limit));
        }
    }
}

fn elapsed(started: Option<Instant>) -> Duration {
    started.map_or(Duration::ZERO, |started| started.elapsed())
}

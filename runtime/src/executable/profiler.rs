//! `--profile`: prints the profile however the program ends, by an error or a signal too.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::progress::ProgressLine;
use crate::{CancelToken, Options, Profile};

/// Collects the profiles of a run and a query, and prints them as one when dropped.
pub(super) struct Profiler<'a> {
    shared: Arc<Shared>,
    progress: &'a ProgressLine,
}

/// What the main thread shares with the one that waits for signals.
#[derive(Default)]
struct Shared {
    profile: Mutex<Option<Profile>>,
    /// Held while rules are evaluated, until their profile has been added.
    evaluating: Mutex<()>,
    /// Cancelled by a signal.
    interruption: CancelToken,
}

impl<'a> Profiler<'a> {
    /// A profiler, and `options` that record for it. Unless it `is_enabled`, it prints nothing and
    /// leaves signals alone.
    pub(super) fn start(
        is_enabled: bool,
        options: Options,
        progress: &'a ProgressLine,
    ) -> (Self, Options) {
        let shared = Arc::<Shared>::default();
        #[cfg(all(unix, feature = "signals"))]
        if is_enabled {
            let shared = Arc::clone(&shared);
            super::signals::before_termination(move || {
                shared.interruption.cancel();
                let _evaluating = lock(&shared.evaluating);
                shared.print();
            });
        }
        let options = options.profile(is_enabled).cancel_token(&shared.interruption);
        (Self { shared, progress }, options)
    }

    /// Has a query that is stopped under `options` leave its profile here.
    pub(super) fn keeping_stopped(&self, options: Options) -> Options {
        let shared = Arc::clone(&self.shared);
        options.on_stop(move |profile| shared.add(profile.clone()))
    }

    /// Does `work`, which a signal cancels, and keeps the profile that it gives beside its outcome.
    pub(super) fn evaluate<R>(&self, work: impl FnOnce() -> (R, Option<Profile>)) -> R {
        let evaluating = lock(&self.shared.evaluating);
        let (outcome, profile) = work();
        self.progress.clear();
        if let Some(profile) = profile {
            self.shared.add(profile);
        }
        drop(evaluating);
        self.halt_if_interrupted();
        outcome
    }

    /// After a signal, waits for the thread that caught it to end the process.
    fn halt_if_interrupted(&self) {
        while self.shared.interruption.is_cancelled() {
            thread::park();
        }
    }
}

impl Drop for Profiler<'_> {
    fn drop(&mut self) {
        self.shared.print();
        self.halt_if_interrupted();
    }
}

impl Shared {
    fn add(&self, profile: Profile) {
        let mut all = lock(&self.profile);
        *all = Some(all.take().unwrap_or_default().merge(profile));
    }

    /// Prints what has not been printed. Whoever comes second waits until that is done.
    fn print(&self) {
        let mut all = lock(&self.profile);
        if let Some(profile) = all.take() {
            let _ = io::stderr().write_all(profile.to_string().as_bytes());
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

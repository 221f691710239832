//! A last piece of work between a signal and the end that it brings.

use std::ffi::c_int;
use std::time::Duration;
use std::{fs, thread};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXCPU};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Signals that come this close together count as one. `timeout`, for one, sends its signal both to
/// the process and to the process group.
const ECHO: Duration = Duration::from_millis(200);

/// On SIGINT, SIGTERM or SIGXCPU, does `last_work` on a thread of its own, and then ends the process
/// as the signal would have. A second signal does not wait for the work.
///
/// If the system refuses a thread or a handler, signals act as before.
pub(super) fn before_termination(last_work: impl FnOnce() + Send + 'static) {
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let watcher = thread::Builder::new().spawn(move || {
        let Some(first) = signals.forever().next() else { return };
        let worker = thread::Builder::new().spawn(move || {
            last_work();
            terminate(first);
        });
        if worker.is_err() {
            terminate(first);
        }
        thread::sleep(ECHO);
        signals.pending().for_each(drop);
        signals.forever().for_each(terminate);
    });
    if watcher.is_ok() {
        for signal in [SIGINT, SIGTERM, SIGXCPU].into_iter().filter(|&it| !is_ignored(it)) {
            let _ = handle.add_signal(signal);
        }
    }
}

fn terminate(signal: c_int) {
    // It fails only for a signal that it does not know.
    let _ = emulate_default_handler(signal);
}

/// Whether the process was started with `signal` ignored, as a script's background job is with
/// SIGINT. Only Linux tells.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal - 1)) != 0)
}

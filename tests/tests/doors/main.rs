//! The three ways to use Backfix, tried as their users would.

mod api;
mod build_script;
mod churn;
mod claims;
mod command_line;
mod directions;
mod files;
mod guards;
mod incomplete;
mod install;
#[cfg(target_os = "linux")]
mod interruptions;
mod limits;
mod macro_errors;
mod manual;
mod programs;
mod rust_values;
mod samples;
#[cfg(target_os = "linux")]
mod stalls;
mod threads;
mod tokens;
#[cfg(target_os = "linux")]
mod toolchain;

/// The rows in order, since relations have none.
fn sorted<T: Ord>(rows: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut rows: Vec<T> = rows.into_iter().collect();
    rows.sort();
    rows
}

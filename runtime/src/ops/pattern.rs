//! Regular expressions.
//!
//! Each thread has two [caches](Cache). The first holds a pattern's [`Literals`], which are small and
//! rule out most texts. Only patterns that some text gets past them stay compiled, in the second.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use backfix_regex::{Error, Literals, Regex};

use super::cache::Cache;

/// The first capacity of the cache of literals: some 20,000 usual patterns, in 4 MiB.
const LITERALS: usize = 1 << 20;
/// That of the cache of compiled patterns: some 2,500, in as much memory.
const COMPILED: usize = 1 << 17;
/// How many times larger each may grow.
const GROWTH: usize = 64;
/// How many bad patterns are named in warnings.
const MOST_WARNINGS: usize = 10;

/// In both caches, `None` stands for a bad pattern.
struct Patterns {
    literals: Cache<Option<Literals>>,
    compiled: Cache<Option<Regex>>,
}

thread_local! {
    static PATTERNS: RefCell<Patterns> = RefCell::new(Patterns {
        literals: Cache::new(LITERALS, GROWTH * LITERALS),
        compiled: Cache::new(COMPILED, GROWTH * COMPILED),
    });
}

/// Whether all of `text` matches `pattern`; undefined, with a warning, if that is not a regular
/// expression.
pub fn matches(pattern: &str, text: &str) -> Option<bool> {
    let compile = || Regex::new(pattern).inspect_err(|error| warn(pattern, error)).ok();
    PATTERNS.with_borrow_mut(|Patterns { literals, compiled }| {
        let mut fresh = None;
        let summarize = || Some(fresh.insert(compile()?).literals().clone());
        if !literals.with(pattern, summarize, |it| Some(it.as_ref()?.admit(text)))? {
            return Some(false);
        }
        compiled.with(pattern, || fresh.or_else(compile), |it| Some(it.as_ref()?.matches(text)))
    })
}

/// Reports a bad pattern, once for all threads.
fn warn(pattern: &str, error: &Error) {
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut warned = WARNED.lock().unwrap_or_else(PoisonError::into_inner);
    if warned.len() < MOST_WARNINGS && warned.insert(pattern.to_owned()) {
        let last = if warned.len() == MOST_WARNINGS { "; no more will be reported" } else { "" };
        // A warning that cannot be shown is no reason to fail.
        let _ = writeln!(
            io::stderr(),
            "warning: the pattern {pattern:?} is not a regular expression: {error}\n  \
             note: neither `match` nor `!match` holds with it{last}"
        );
    }
}

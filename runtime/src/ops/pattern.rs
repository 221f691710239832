//! Regular expressions.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use backfix_regex::{Error, Regex};

/// The total [weight] of the patterns that a thread keeps compiled: some 20,000 usual ones.
const CAPACITY: usize = 1 << 20;
/// How many bad patterns are named in warnings.
const MOST_WARNINGS: usize = 10;

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::new(Cache::new(CAPACITY));
}

/// Whether all of `text` matches `pattern`; undefined, with a warning, if that is not a regular
/// expression.
pub fn matches(pattern: &str, text: &str) -> Option<bool> {
    CACHE.with_borrow_mut(|cache| cache.matches(pattern, text))
}

/// Compiled patterns.
struct Cache {
    /// `None` stands for a bad one.
    compiled: HashMap<Box<str>, Option<Regex>>,
    weight: usize,
    capacity: usize,
}

impl Cache {
    fn new(capacity: usize) -> Self {
        Self { compiled: HashMap::new(), weight: 0, capacity }
    }

    fn matches(&mut self, pattern: &str, text: &str) -> Option<bool> {
        if let Some(regex) = self.compiled.get(pattern) {
            return Some(regex.as_ref()?.matches(text));
        }
        if self.weight > self.capacity {
            self.evict();
        }
        self.weight += weight(pattern);
        let regex = Regex::new(pattern).inspect_err(|error| warn(pattern, error)).ok();
        Some(self.compiled.entry(pattern.into()).or_insert(regex).as_ref()?.matches(text))
    }

    /// Drops one pattern in eight, at random. A join goes through a table of patterns again and
    /// again, so dropping the oldest would always drop the one that is needed next.
    fn evict(&mut self) {
        let mut places = (0..8).cycle();
        self.compiled.retain(|_, _| places.next() != Some(0));
        self.weight = self.compiled.keys().map(|pattern| weight(pattern)).sum();
    }
}

/// A measure of the memory that `pattern` takes when it is compiled.
fn weight(pattern: &str) -> usize {
    pattern.len() + 16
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

#[cfg(test)]
mod tests {
    use super::{Cache, weight};

    #[test]
    fn most_of_a_table_stays_compiled_even_if_it_is_too_large() {
        let count = 1100;
        let patterns: Vec<_> = (0..count).map(|number| format!("{number:04}")).collect();
        let mut cache = Cache::new(1000 * weight("0000"));
        let mut hits = 0;
        for (number, pattern) in patterns.iter().enumerate().cycle().take(2 * count) {
            hits += usize::from(cache.compiled.contains_key(pattern.as_str()));
            assert_eq!(cache.matches(pattern, "0007"), Some(number == 7));
        }
        assert!(hits > count / 2 && cache.compiled.len() < count, "{hits} of {count}");
    }
}

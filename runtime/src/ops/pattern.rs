//! Regular expressions.

use std::cell::RefCell;
use std::collections::HashMap;

use regex_lite::Regex;

/// How many compiled patterns a thread keeps.
const KEPT: usize = 256;

thread_local! {
    static COMPILED: RefCell<HashMap<String, Option<Regex>>> = RefCell::default();
}

/// Whether all of `text` matches `pattern`; undefined if that is not a regular expression.
pub fn matches(pattern: &str, text: &str) -> Option<bool> {
    COMPILED.with_borrow_mut(|compiled| {
        let test = |regex: &Option<Regex>| Some(regex.as_ref()?.is_match(text));
        if let Some(regex) = compiled.get(pattern) {
            return test(regex);
        }
        if compiled.len() == KEPT {
            compiled.clear();
        }
        test(compiled.entry(pattern.to_owned()).or_insert(compile(pattern)))
    })
}

fn compile(pattern: &str) -> Option<Regex> {
    // A pattern such as `a)(b` is valid only inside the group.
    Regex::new(pattern).ok()?;
    Regex::new(&format!(r"\A(?:{pattern})\z")).ok()
}

//! The regular expressions of Backfix's `match`. This crate is no part of the API: it exists so
//! that the compiler and the runtime give a pattern one meaning.
//!
//! Patterns are those of C++'s `std::regex`, which Soufflé uses: ECMAScript with POSIX classes.
//! They are translated into a syntax that two engines read alike:
//!
//! - `regress` backtracks. It has look-around and back-references, and is about ten times faster on
//!   usual patterns, but can take exponential time.
//! - `regex-lite` simulates an automaton (a Pike VM), in time linear in the text.
//!
//! A pattern that both can run is given to the first only for texts on which the number of ways to
//! match is small. A pattern that has Rust's own syntax, such as `(?i)`, goes to the second as it is.

mod class;
mod escape;
mod literals;
#[cfg(test)]
mod tests;
mod translate;
mod ways;

use std::fmt;
use std::sync::OnceLock;

pub use literals::Literals;
use translate::{Translation, translate};

/// Where this crate's source is, for the command line's build script to embed.
pub const SOURCE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");

/// A compiled pattern.
pub struct Regex {
    engines: Engines,
    literals: Literals,
}

enum Engines {
    Backtracking(regress::Regex),
    Linear(regex_lite::Regex),
    Either {
        backtracking: regress::Regex,
        /// The length of the longest text on which backtracking is sure to be quick.
        longest: usize,
        /// Compiled from `source` for the first longer text; `None` if it would be too large.
        linear: OnceLock<Option<regex_lite::Regex>>,
        source: String,
    },
}

/// Why some text is not a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl Regex {
    /// Compiles `pattern`.
    ///
    /// # Errors
    ///
    /// If it is a regular expression neither for Soufflé nor for Rust.
    pub fn new(pattern: &str) -> Result<Self, Error> {
        let translation = translate(pattern);
        let may_be_rust = translation.as_ref().map_or(true, |it| it.has_rust_escape);
        if may_be_rust && let Some(linear) = in_rust_syntax(pattern) {
            return Ok(Self { engines: Engines::Linear(linear), literals: Literals::default() });
        }
        let Translation { text, ways, literals, needs_backtracking, .. } = translation?;
        let source = format!("^(?:{text})$");
        let backtracking = regress::Regex::new(&source).map_err(|it| Error(it.to_string()))?;
        let engines = if needs_backtracking {
            Engines::Backtracking(backtracking)
        } else {
            let longest = ways.longest_quick_text();
            Engines::Either { backtracking, longest, linear: OnceLock::new(), source }
        };
        Ok(Self { engines, literals: literals.finish() })
    }

    /// What a text needs in order to match. Testing that first is quicker where few texts do.
    pub fn literals(&self) -> &Literals {
        &self.literals
    }

    /// Whether all of `text` matches.
    pub fn matches(&self, text: &str) -> bool {
        match &self.engines {
            Engines::Linear(linear) => linear.is_match(text),
            Engines::Either { longest, linear, source, .. }
                if text.len() > *longest
                    && let Some(linear) =
                        linear.get_or_init(|| regex_lite::Regex::new(source).ok()) =>
            {
                linear.is_match(text)
            }
            Engines::Backtracking(backtracking) | Engines::Either { backtracking, .. } => {
                backtracking.find(text).is_some()
            }
        }
    }

    /// Whether it has look-around or a back-reference, so that nothing bounds the time of a match.
    pub fn needs_backtracking(&self) -> bool {
        matches!(self.engines, Engines::Backtracking(_))
    }
}

fn in_rust_syntax(pattern: &str) -> Option<regex_lite::Regex> {
    // It is checked alone first, since the group around it would mend a pattern such as `a)(b`.
    regex_lite::Regex::new(pattern).ok()?;
    regex_lite::Regex::new(&format!(r"\A(?:{pattern})\z")).ok()
}

impl Error {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

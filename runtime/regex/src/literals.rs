//! Literal text that every match of a pattern has, which rules out most texts without an engine.

/// What a text needs in order to match some pattern. The default asks for nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Literals {
    /// The prefix, the suffix, and the longest literal between them, end to end.
    text: Box<str>,
    prefix: usize,
    suffix: usize,
}

impl Literals {
    /// Whether `text` has them all. If not, it does not match.
    #[inline]
    pub fn admit(&self, text: &str) -> bool {
        let (prefix, rest) = self.text.split_at(self.prefix);
        let (suffix, inner) = rest.split_at(self.suffix);
        // Comparing no bytes at a dangling address takes some processors as long as a whole match.
        self.text.is_empty()
            || text.starts_with(prefix)
                && (suffix.is_empty() || text.ends_with(suffix))
                && (inner.is_empty() || text.contains(inner))
    }
}

/// Follows the terms of a pattern that are outside all groups.
#[derive(Default)]
pub(crate) struct Collector {
    /// The characters before the first gap, once that has come.
    prefix: Option<String>,
    longest: String,
    /// The characters since the last gap.
    current: String,
    has_alternatives: bool,
}

impl Collector {
    /// Notes a term that matches just `character`.
    pub fn character(&mut self, character: char) {
        self.current.push(character);
    }

    /// Notes a term that can match other text.
    pub fn gap(&mut self) {
        let ended = std::mem::take(&mut self.current);
        if self.prefix.is_none() {
            self.prefix = Some(ended);
        } else if ended.len() > self.longest.len() {
            self.longest = ended;
        }
    }

    /// Notes a `|`.
    pub fn alternative(&mut self) {
        self.has_alternatives = true;
    }

    pub fn finish(self) -> Literals {
        if self.has_alternatives {
            return Literals::default();
        }
        let prefix = self.prefix.unwrap_or_default();
        let text = [&*prefix, &self.current, &self.longest].concat().into();
        Literals { text, prefix: prefix.len(), suffix: self.current.len() }
    }
}

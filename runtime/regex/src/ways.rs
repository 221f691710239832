//! A bound on the work of backtracking.

/// How many ways backtracking may try, at a few nanoseconds each, before a linear match is better.
/// Real texts take far fewer than the bound.
const MOST_WAYS: f64 = (1 << 20) as f64;

/// On a text of length `n`, a pattern has at most `factor * (n + 1) ^ degree` ways to match.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Ways {
    factor: f64,
    degree: u32,
}

impl Ways {
    /// Those of a pattern that leaves no choice.
    pub const ONE: Self = Self { factor: 1.0, degree: 0 };
    /// Those of a choice among no alternatives.
    pub const NONE: Self = Self { factor: 0.0, degree: 0 };

    /// Those of one pattern after another.
    pub fn then(self, next: Self) -> Self {
        Self { factor: self.factor * next.factor, degree: self.degree.saturating_add(next.degree) }
    }

    /// Those of a choice between two patterns.
    pub fn or(self, other: Self) -> Self {
        Self { factor: self.factor + other.factor, degree: self.degree.max(other.degree) }
    }

    /// Those of a pattern that is repeated from `least` to `most` times.
    pub fn repeated(self, least: u32, most: Option<u32>) -> Self {
        match most {
            Some(0 | 1) => self.or(Self::ONE),
            _ if self != Self::ONE => Self { factor: f64::INFINITY, degree: 0 },
            Some(most) => Self { factor: f64::from(most - least) + 1.0, degree: 0 },
            None => Self { factor: 1.0, degree: 1 },
        }
    }

    /// The length of the longest text on which there are few.
    pub fn longest_quick_text(self) -> usize {
        // With a degree of zero this is infinite or zero, and the cast saturates.
        (MOST_WAYS / self.factor).powf(1.0 / f64::from(self.degree)) as usize
    }
}

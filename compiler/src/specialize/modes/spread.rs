//! How many values a variable is likely to take.

/// A guess at how many values something takes while one query is answered, the fewest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Spread {
    /// The same one in every call.
    Constant,
    /// One, which follows from the query's arguments.
    Single,
    /// Those that so many lookups lead to from the arguments.
    Few(usize),
    /// The same, where a recursion is on the way.
    Many(usize),
    /// Those that lookups lead to from constants.
    Listed,
    /// Those that a scan gives.
    Scanned,
}

impl Spread {
    /// Whether the values depend on the query's arguments.
    pub fn follows_arguments(self) -> bool {
        matches!(self, Self::Single | Self::Few(_) | Self::Many(_))
    }

    /// Whether there are few enough values to start a search from each.
    pub fn is_small(self) -> bool {
        !matches!(self, Self::Many(_) | Self::Scanned)
    }

    /// The spread of what is looked up by such values.
    pub fn after_lookup(self) -> Self {
        match self {
            Self::Single => Self::Few(1),
            Self::Few(steps) => Self::Few(steps + 1),
            Self::Many(steps) => Self::Many(steps + 1),
            Self::Constant | Self::Listed => Self::Listed,
            Self::Scanned => Self::Scanned,
        }
    }

    /// The spread of what a recursion reaches from such values.
    pub fn after_recursion(self) -> Self {
        match self.after_lookup() {
            Self::Few(steps) | Self::Many(steps) => Self::Many(steps),
            _ => Self::Scanned,
        }
    }

    /// The spread of the values that narrow a lookup the most, if it has `known` ones. A constant
    /// counts only where there is nothing else: most name a kind of tuple, not a thing.
    pub fn narrowest(known: impl IntoIterator<Item = Self>) -> Option<Self> {
        known.into_iter().min_by_key(|&spread| (spread == Self::Constant, spread))
    }
}

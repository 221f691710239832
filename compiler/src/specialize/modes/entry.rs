//! Which of its known columns a call is given.
//!
//! Binding more columns makes fewer answers, but not always less work. Given a document and the
//! folders of all grants, `within(document, folder)` would search down from every one of those
//! folders, where one search up from the document finds all its answers. So a closure is entered by
//! just the end that is nearer to the query's arguments. That is a guess, and the other end is kept
//! as the entry of an [alternative](super::calls).

use super::Mode;
use super::definitions::Definition;
use super::ends::Ends;
use super::spread::Spread;
use crate::ir::RelationId;

/// A relation, and a mode in which it is called from outside its recursion.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub relation: RelationId,
    pub mode: Mode,
}

/// What a rewriting has guessed to be best, and an alternative can do otherwise.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    /// To take this entry.
    Entry(Entry),
    /// Whether to [factor](super::factor) the recursion that is entered so.
    Factoring(Entry),
}

/// The modes in which a call could be made from outside its recursion.
pub(super) struct Entries {
    /// The one that is cheapest on most data.
    pub likely: Mode,
    /// One that may be far cheaper on other data.
    pub other: Option<Mode>,
}

/// What is known of the columns of a call: the spread of each, if it has a value.
pub(super) struct Known(pub Vec<Option<Spread>>);

impl Known {
    /// The known columns.
    pub fn mode(&self) -> Mode {
        self.keeping(|_| true)
    }

    /// The known columns whose spread passes `keep`.
    pub fn keeping(&self, keep: impl Fn(Spread) -> bool) -> Mode {
        self.0.iter().map(|spread| spread.is_some_and(&keep)).collect()
    }

    /// Whether some column depends on the query's arguments.
    pub fn follows_arguments(&self) -> bool {
        !self.keeping(Spread::follows_arguments).is_free()
    }

    /// The [narrowest](Spread::narrowest) spread among `columns`.
    pub fn narrowest(&self, columns: &Mode) -> Option<Spread> {
        Spread::narrowest(columns.bound(&self.0).flatten().copied())
    }

    /// The ways into `callee`, for a rule whose head has the values of the columns `wanted`.
    pub fn entries(&self, callee: &Definition, wanted: &Mode) -> Entries {
        let known = self.mode();
        if callee.component.may_diverge() {
            return Entries { likely: known, other: None };
        }
        if let Some(entries) =
            callee.ends.as_ref().and_then(|ends| self.by_either_end(ends, wanted))
        {
            return entries;
        }
        if !self.0.contains(&Some(Spread::Single)) {
            let related = self.keeping(|spread| spread < Spread::Listed);
            let other = (self.follows_arguments() && related != known).then_some(related);
            return Entries { likely: known, other };
        }
        let is_shared_search = callee.component.is_search && callee.ends.is_none();
        // One search from the query's argument is cheaper than one for each of many values.
        let likely = if is_shared_search { self.keeping(Spread::is_small) } else { known.clone() };
        let mut others = [self.keeping(|spread| spread <= Spread::Single), known].into_iter();
        Entries { other: others.find(|other| *other != likely), likely }
    }

    /// The entries of a closure, if both its `ends` are known.
    fn by_either_end(&self, Ends { carried, moving }: &Ends, wanted: &Mode) -> Option<Entries> {
        let known = self.mode();
        let single = self.keeping(|spread| spread <= Spread::Single);
        let end = |columns: &Mode, entry: Mode| {
            let spread = self.narrowest(columns)?;
            Some(End {
                is_partial: !columns.is_within(&known),
                is_unrelated: !spread.follows_arguments(),
                spread,
                is_wanted: spread > Spread::Single && !columns.meet(wanted).is_free(),
                first_column: columns.first_bound(),
                entry,
            })
        };
        // One value at the carried end adds no goals, and spares the answers for all others.
        let mut ends = [
            end(carried, known.without(moving))?,
            end(moving, known.without(&carried.without(&single)))?,
        ];
        ends.sort();
        let [near, far] = ends;
        Some(Entries { likely: near.entry, other: (!far.is_unrelated).then_some(far.entry) })
    }
}

/// An end of a closure. The better start of a search is the lesser.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct End {
    /// Whether some of its columns are unknown.
    is_partial: bool,
    /// Whether its values are the same whatever the query is asked.
    is_unrelated: bool,
    spread: Spread,
    /// Whether it matters which of its values an answer is for, so that each needs its own search.
    is_wanted: bool,
    first_column: Option<usize>,
    entry: Mode,
}

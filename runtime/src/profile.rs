//! Where the time went.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::Place;
use crate::engine::Site;

/// Time and tuples for each rule and each relation, the slowest first. Prints as two tables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The rules that ran. Their tuples are those that were new when they were derived; with
    /// several threads, one that two of them find in the same round counts twice.
    pub rules: Vec<ProfileEntry>,
    /// The relations that were computed. Their time includes their rules, indexing and merging.
    pub relations: Vec<ProfileEntry>,
}

/// One line of a [`Profile`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProfileEntry {
    /// The relation, or the head of the rule.
    pub relation: &'static str,
    /// The rule, or the declaration of the relation.
    pub place: Place,
    /// The time that it took.
    pub time: Duration,
    /// The tuples that it gave.
    pub tuples: usize,
}

impl ProfileEntry {
    fn new(&Site { name, file, line }: &Site) -> Self {
        Self { relation: name, place: Place { file, line }, time: Duration::ZERO, tuples: 0 }
    }
}

impl Profile {
    /// The entries of both.
    pub(crate) fn merge(self, other: Self) -> Self {
        Self::sorted([self.rules, other.rules].concat(), [self.relations, other.relations].concat())
    }

    fn sorted(mut rules: Vec<ProfileEntry>, mut relations: Vec<ProfileEntry>) -> Self {
        rules.sort_by_key(|entry| Reverse(entry.time));
        relations.sort_by_key(|entry| Reverse(entry.time));
        Self { rules, relations }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (title, entries) in [("rule", &self.rules), ("relation", &self.relations)] {
            writeln!(out, "{:>10} {:>12}  {title}", "seconds", "tuples")?;
            for ProfileEntry { relation, place, time, tuples } in entries {
                writeln!(out, "{:>10.4} {tuples:>12}  {place} {relation}", time.as_secs_f64())?;
            }
        }
        Ok(())
    }
}

/// A profile in the making.
pub(crate) struct Recorder {
    sites: &'static [Site],
    rules: BTreeMap<usize, ProfileEntry>,
    relations: BTreeMap<&'static str, ProfileEntry>,
}

impl Recorder {
    pub(crate) fn new(sites: &'static [Site]) -> Self {
        Self { sites, rules: BTreeMap::new(), relations: BTreeMap::new() }
    }

    pub(crate) fn add_rule(&mut self, rule: usize, time: Duration, tuples: usize) {
        let entry = self.rules.entry(rule).or_insert_with(|| ProfileEntry::new(&self.sites[rule]));
        entry.time += time;
        entry.tuples += tuples;
    }

    pub(crate) fn relation(&mut self, site: &Site) -> &mut ProfileEntry {
        self.relations.entry(site.name).or_insert_with(|| ProfileEntry::new(site))
    }

    pub(crate) fn finish(self) -> Profile {
        Profile::sorted(self.rules.into_values().collect(), self.relations.into_values().collect())
    }
}

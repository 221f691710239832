//! Where the time went.

mod recorder;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use backfix_plan::{Decision, Line};
pub(crate) use recorder::Recorder;

use crate::Place;
use crate::engine::Site;

/// The order of a rule is shown if it took one part in so many of the time of all rules.
const COSTLY: u32 = 100;

/// Time and tuples for each rule and each relation, the slowest first.
///
/// Prints as two tables, and then the order in which each costly rule was joined.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// The rules that ran. Their tuples are those that were new when they were derived; with
    /// several threads, one that two of them find in the same round counts twice.
    pub rules: Vec<ProfileEntry>,
    /// The relations that were computed. Their time includes their rules, indexing and merging.
    pub relations: Vec<ProfileEntry>,
    /// The work of each order that ran.
    pub(crate) orders: Vec<OrderWork>,
    /// By the name of each relation whose layout followed the data, the set column that it came to.
    pub(crate) set_columns: BTreeMap<&'static str, usize>,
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
    /// The costliest run of the rule, unless all were slight.
    costliest: Option<OrderProfile>,
    /// Set if this is the last rule that ran before the work was stopped.
    stop: Option<Stop>,
}

/// When the work was stopped, as seen from the last rule that ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stop {
    During,
    After,
}

/// One run of one order.
#[derive(Clone, Debug)]
pub(crate) struct OrderProfile {
    pub(crate) steps: Vec<StepProfile>,
    pub(crate) work: u64,
    pub(crate) is_compiled: bool,
    pub(crate) is_finished: bool,
}

/// One step of such a run. The numbers are the turns of its loop, if it is one.
#[derive(Clone, Debug)]
pub(crate) struct StepProfile {
    pub(crate) line: Line,
    pub(crate) estimated: Option<f64>,
    pub(crate) turns: Option<u64>,
}

/// An order of a join, and the work that it did in all.
#[derive(Clone, Debug)]
pub(crate) struct OrderWork {
    /// The [signature](backfix_plan::signature) of the join.
    pub(crate) join: String,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) work: u64,
}

impl ProfileEntry {
    fn new(site: &Site) -> Self {
        Self {
            relation: site.name,
            place: site.place(),
            time: Duration::ZERO,
            tuples: 0,
            costliest: None,
            stop: None,
        }
    }
}

impl Profile {
    /// The work of each order that ran, beside the signature of its join. For Backfix's own tests.
    #[doc(hidden)]
    pub fn work_of_orders(&self) -> impl Iterator<Item = (&str, u64)> {
        self.orders.iter().map(|order| (order.join.as_str(), order.work))
    }

    /// The entries of both.
    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.rules.extend(other.rules);
        self.relations.extend(other.relations);
        self.orders.extend(other.orders);
        self.set_columns.extend(other.set_columns);
        self.sorted()
    }

    fn sorted(mut self) -> Self {
        self.rules.sort_by_key(|entry| Reverse(entry.time));
        self.relations.sort_by_key(|entry| Reverse(entry.time));
        self
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (title, entries) in [("rule", &self.rules), ("relation", &self.relations)] {
            writeln!(out, "{:>10} {:>12}  {title}", "seconds", "tuples")?;
            for ProfileEntry { relation, place, time, tuples, .. } in entries {
                writeln!(out, "{:>10.4} {tuples:>12}  {place} {relation}", time.as_secs_f64())?;
            }
        }
        // What matters most comes last, where a terminal leaves it in sight.
        let costly = self.rules.iter().map(|rule| rule.time).sum::<Duration>() / COSTLY;
        let stopped_in = self.rules.iter().find(|rule| rule.stop.is_some());
        let others =
            self.rules.iter().rev().filter(|rule| rule.time >= costly && rule.stop.is_none());
        for ProfileEntry { relation, place, costliest, .. } in others.chain(stopped_in) {
            if let Some(order) = costliest {
                write!(out, "\n{place} {relation}, {order}")?;
            }
        }
        match stopped_in {
            Some(rule) => {
                let when = if rule.stop == Some(Stop::During) { "in" } else { "after" };
                writeln!(out, "\nstopped {when} the rule at {} for {}", rule.place, rule.relation)
            }
            None => Ok(()),
        }
    }
}

impl fmt::Display for OrderProfile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let how = if self.is_compiled { "compiled" } else { "interpreted" };
        let end = if self.is_finished { "" } else { ", not finished" };
        writeln!(out, "its costliest run ({how}{end}):")?;
        writeln!(out, "{:>12} {:>12}  step", "estimated", "true rows")?;
        for StepProfile { line, estimated, turns } in &self.steps {
            let estimated = estimated.map(|turns| format!("{turns:.0}")).unwrap_or_default();
            let turns = turns.map(|turns| turns.to_string()).unwrap_or_default();
            writeln!(out, "{estimated:>12} {turns:>12}  {}{}", "  ".repeat(line.depth), line.text)?;
        }
        Ok(())
    }
}

//! A profile in the making.

use std::collections::BTreeMap;
use std::time::Duration;

use backfix_plan::{Join, Order};

use super::{OrderProfile, OrderWork, Profile, ProfileEntry, Stop};
use crate::engine::Site;

/// A run of less work than this is not worth describing.
const SLIGHT: u64 = 2000;

/// Adds up what the engine reports.
pub(crate) struct Recorder {
    sites: &'static [Site],
    rules: BTreeMap<usize, ProfileEntry>,
    relations: BTreeMap<&'static str, ProfileEntry>,
    /// By the number of their join.
    orders: BTreeMap<usize, Vec<OrderWork>>,
    pub(crate) set_columns: BTreeMap<&'static str, usize>,
    last_rule: Option<usize>,
    has_stopped: bool,
}

impl Recorder {
    pub(crate) fn new(sites: &'static [Site]) -> Self {
        Self {
            sites,
            rules: BTreeMap::new(),
            relations: BTreeMap::new(),
            orders: BTreeMap::new(),
            set_columns: BTreeMap::new(),
            last_rule: None,
            has_stopped: false,
        }
    }

    pub(crate) fn add_rule(&mut self, site: usize, time: Duration, tuples: usize) {
        self.last_rule = Some(site);
        let entry = self.rule(site);
        entry.time += time;
        entry.tuples += tuples;
    }

    pub(crate) fn add_order(
        &mut self,
        join: &Join,
        order: &Order,
        work: u64,
        signature: impl FnOnce() -> String,
    ) {
        let orders = self.orders.entry(join.number).or_default();
        match orders.iter_mut().find(|known| known.decisions == order.decisions) {
            Some(known) => known.work += work,
            None => orders.push(OrderWork {
                join: signature(),
                decisions: order.decisions.clone(),
                work,
            }),
        }
    }

    /// Keeps a run of a rule if it took clearly more `work` than any before, or was stopped.
    pub(crate) fn offer_run(
        &mut self,
        site: usize,
        work: u64,
        describe: impl FnOnce() -> OrderProfile,
    ) {
        let entry = self.rule(site);
        let most = entry.costliest.as_ref().map_or(SLIGHT, |run| run.work + run.work / 4);
        if work > most || entry.stop.is_some() && entry.costliest.is_none() {
            entry.costliest = Some(describe());
        }
    }

    /// Notes that the work has been stopped, perhaps in a rule.
    pub(crate) fn note_stop(&mut self, site: Option<usize>) {
        if let Some(last) = site.or(self.last_rule).filter(|_| !self.has_stopped) {
            self.rule(last).stop = Some(if site.is_some() { Stop::During } else { Stop::After });
        }
        self.has_stopped = true;
    }

    pub(crate) fn relation(&mut self, site: &Site) -> &mut ProfileEntry {
        self.relations.entry(site.name).or_insert_with(|| ProfileEntry::new(site))
    }

    pub(crate) fn finish(self) -> Profile {
        let rules = self.rules.into_values().collect();
        let relations = self.relations.into_values().collect();
        let orders = self.orders.into_values().flatten().collect();
        Profile { rules, relations, orders, set_columns: self.set_columns }.sorted()
    }

    fn rule(&mut self, site: usize) -> &mut ProfileEntry {
        self.rules.entry(site).or_insert_with(|| ProfileEntry::new(&self.sites[site]))
    }
}

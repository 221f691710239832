//! Lends each stratum the dictionaries that it needs.
//!
//! Any number of strata can read a dictionary. One that may add to a small dictionary runs beside
//! them, and makes a copy if it does add something. One that may add to a large dictionary has it
//! to itself.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::precedence::Graph;
use crate::storage::Id;
use crate::stress;
use crate::values::{Dictionaries, Dictionary, Holding, Loan};

/// A dictionary with more values than this is not copied.
const SMALL: usize = 1 << 17;
/// Nor is any once this many values have been copied in all.
const COPIED_AT_MOST: usize = 32 * SMALL;

/// Holds the dictionaries while strata run side by side.
pub(super) struct Lender {
    /// One for each domain.
    shelves: Vec<Shelf>,
    copied: usize,
}

struct Shelf {
    /// The latest version, unless a stratum has it to itself.
    dictionary: Option<Arc<Dictionary>>,
    initial_len: usize,
    /// Each node that has added values, and how many there were then.
    growth: Vec<(usize, usize)>,
}

impl Lender {
    /// Takes all `dictionaries`, until it [gives them back](Self::give_back).
    pub(super) fn new(dictionaries: &mut Dictionaries) -> Self {
        let shelves = (0..dictionaries.domains().len()).map(|domain| {
            let dictionary = into_shared(dictionaries.exchange(domain, Holding::Absent));
            let initial_len = dictionary.len().unwrap_or(0);
            Shelf { dictionary: Some(dictionary), initial_len, growth: Vec::new() }
        });
        Self { shelves: shelves.collect(), copied: 0 }
    }

    pub(super) fn give_back(self, dictionaries: &mut Dictionaries) {
        for (domain, shelf) in self.shelves.into_iter().enumerate() {
            let dictionary = shelf.dictionary.expect("each stratum has returned its dictionaries");
            dictionaries.exchange(domain, Holding::Own(Arc::unwrap_or_clone(dictionary)));
        }
    }

    /// The first of `nodes` whose dictionaries can be lent now. None overtakes one that is waiting
    /// for a dictionary that both need.
    pub(super) fn first_served(
        &self,
        graph: &Graph,
        mut nodes: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let mut awaited = BTreeSet::new();
        nodes.find(|&number| {
            let node = &graph.nodes[number];
            let is_missing = |domain: &&usize| match &self.shelves[**domain].dictionary {
                Some(dictionary) if node.written.contains(domain) && !self.may_copy(dictionary) => {
                    Arc::strong_count(dictionary) > 1
                }
                dictionary => dictionary.is_none(),
            };
            let missing = Vec::from_iter(node.used.iter().filter(is_missing).copied());
            let is_served = missing.is_empty() && node.used.is_disjoint(&awaited);
            awaited.extend(missing);
            is_served
        })
    }

    /// Puts the dictionaries that `node` needs into `dictionaries`.
    pub(super) fn lend(&mut self, graph: &Graph, node: usize, dictionaries: &mut Dictionaries) {
        for &domain in &graph.nodes[node].used {
            let shelf = &self.shelves[domain];
            let dictionary = shelf.dictionary.clone().expect("the node has been served");
            let seen = shelf.growth.iter().rfind(|&&(writer, _)| graph.precedes(writer, node));
            let visible = seen.map_or(shelf.initial_len, |&(_, len)| len) as Id;
            let is_writable = graph.nodes[node].written.contains(&domain);
            if is_writable && !self.may_copy(&dictionary) {
                self.shelves[domain].dictionary = None;
            }
            dictionaries.exchange(domain, Holding::Lent(Loan { dictionary, visible, is_writable }));
        }
    }

    /// Takes out of `dictionaries` what it has lent `node`.
    pub(super) fn take_back(
        &mut self,
        graph: &Graph,
        node: usize,
        dictionaries: &mut Dictionaries,
    ) {
        for &domain in &graph.nodes[node].used {
            let holding = dictionaries.exchange(domain, Holding::Absent);
            let shelf = &mut self.shelves[domain];
            if let Holding::Own(grown) = &holding {
                let len = grown.len().unwrap_or(0);
                self.copied += if shelf.dictionary.is_some() { len } else { 0 };
                shelf.growth.push((node, len));
            }
            if graph.nodes[node].written.contains(&domain) {
                shelf.dictionary = Some(into_shared(holding));
            }
        }
    }

    fn may_copy(&self, dictionary: &Dictionary) -> bool {
        dictionary.len() <= Some(SMALL)
            && self.copied <= COPIED_AT_MOST
            && stress().is_none_or(|seed| seed % 2 == 0)
    }
}

fn into_shared(holding: Holding) -> Arc<Dictionary> {
    match holding {
        Holding::Own(dictionary) => Arc::new(dictionary),
        Holding::Lent(loan) => loan.dictionary,
        Holding::Absent => unreachable!("what has been lent comes back"),
    }
}

//! SCC propagation, for recursion through which the set column passes untouched.
//!
//! In `r(k, y) :- r(k, x), step(x, y)` the set of `k`s that `x` has flows to `y`. So the keys form
//! a graph, and each key's set is the union of the seeds that reach it. Keys on a cycle have one
//! set between them, and each link is crossed once, by a whole set.

mod components;
mod sets;

use std::mem;
use std::ops::Range;

use backfix_plan::Driver;
use sets::Network;

use super::{Evaluation, Stratum};
use crate::Error;
use crate::storage::{Arena, Id, Numbering, Table};

/// How many ids of links wait for their prefetch.
const WAITING: usize = 64;

/// The keys that the seeds reach, and the links between them.
#[derive(Default)]
pub(super) struct Graph {
    /// For each relation of the stratum, its keys.
    keys: Vec<Numbering>,
    /// The links of the join that is running.
    current: Links,
    /// Links whose targets are being prefetched: each is the origin's number, then the target.
    waiting: Vec<Id>,
}

/// What one recursive join has found.
#[derive(Default)]
struct Links {
    /// The position in the stratum of the relation in its body.
    from: usize,
    /// The position of the relation in its head.
    to: usize,
    /// How many keys of `from` it knows of.
    seen: usize,
    /// Those of them that it has yet to be shown, the newest last.
    unexplored: Vec<Range<usize>>,
    /// The one that it was shown last.
    origin: Id,
    /// Each link's target and origin, as numbers of keys.
    pairs: Vec<[Id; 2]>,
}

impl Graph {
    pub(super) fn nodes(&self) -> usize {
        self.keys.iter().map(Numbering::len).sum()
    }

    /// The next key to explore. The newest go first, so that the search follows a few paths to their
    /// ends. Those tend to lie in order in memory, where a level of a breadth-first search would not.
    #[inline(never)]
    pub(super) fn next_node(&mut self) -> Option<&[Id]> {
        let is_exhausted = self.current.unexplored.last().is_none_or(Range::is_empty);
        if is_exhausted || self.waiting.len() >= WAITING {
            self.number_targets();
            let Links { from, seen, unexplored, .. } = &mut self.current;
            unexplored.pop_if(|numbers| Range::is_empty(numbers));
            let len = self.keys[*from].len();
            if len > *seen {
                unexplored.push(mem::replace(seen, len)..len);
            }
        }
        let number = self.current.unexplored.last_mut()?.next()?;
        self.current.origin = number as Id;
        Some(self.keys[self.current.from].row(number))
    }

    #[inline]
    pub(super) fn link(&mut self, key: &[Id]) {
        self.keys[self.current.to].prefetch(key);
        self.waiting.push(self.current.origin);
        self.waiting.extend(key.iter().copied());
    }

    fn number_targets(&mut self) {
        let keys = &mut self.keys[self.current.to];
        for link in self.waiting.chunks_exact(keys.width() + 1) {
            self.current.pairs.push([keys.number_any(&link[1..]) as Id, link[0]]);
        }
        self.waiting.clear();
    }
}

impl Evaluation<'_> {
    pub(super) fn run_propagation(&mut self, stratum: &'static Stratum) -> Result<(), Error> {
        let started = self.monitor.now();
        let (mut seeds, mut keys) = (Vec::new(), Vec::new());
        for derivation in &stratum.derivations {
            self.derive_base(derivation)?;
            let (numbering, sets) = mem::take(self.collect()).into_parts();
            keys.push(numbering);
            seeds.push(sets);
        }
        self.end_seeding();
        let seeded: usize = seeds.iter().map(Arena::total_len).sum();
        self.workers[0].sink.graph.keys = keys;
        let links = self.explore(stratum);
        let mut keys = mem::take(&mut self.workers[0].sink.graph).keys;
        self.adopt_keys(stratum.relations(), &mut keys);

        // Nodes are numbered through all relations, one after the other.
        let mut starts = vec![0];
        keys.iter().for_each(|keys| starts.push(starts[starts.len() - 1] + keys.len()));
        let predecessors = predecessors(links?, &starts);
        let network = Network { predecessors: &predecessors, seeds: &seeds, starts: &starts };
        let mut reported = 0;
        let mut sets = network.sets(|tuples, work| {
            self.monitor.spend((work - mem::replace(&mut reported, work)) as u64);
            self.monitor.poll(self.activity, tuples)
        })?;
        drop((predecessors, seeds));

        let mut derived = 0;
        for (position, (derivation, keys)) in stratum.derivations.iter().zip(keys).enumerate() {
            let sets = match stratum.derivations[..] {
                [_] => mem::take(&mut sets),
                _ => sets.extract(starts[position]..starts[position + 1]),
            };
            let mut table = Table::from_parts(keys, sets);
            derived += table.len();
            self.store.total_mut(derivation.relation).replace(&mut table);
        }
        // What flowed cannot be told apart by rule, so the first recursive one gets the credit.
        let first = &stratum.derivations[0];
        if let Some(join) = first.joins.iter().find(|join| join.driver != Driver::Once) {
            let site = self.schedule.rules[join.rule].site;
            self.monitor.record_rule(site, self.monitor.now(), derived - seeded);
        }
        self.monitor.record_time(self.site(first.relation), started);
        self.count_gain(derived)
    }

    /// Runs the recursive joins until each has seen every key of the relation that it follows.
    fn explore(&mut self, stratum: &'static Stratum) -> Result<Vec<Links>, Error> {
        let mut joins = Vec::new();
        for (to, derivation) in stratum.derivations.iter().enumerate() {
            for join in &derivation.joins {
                let followed = self.schedule.rules[join.rule].followed(join.driver);
                let from = followed.map(|relation| self.store.position(relation));
                joins.extend(from.map(|from| (join, Links { from, to, ..Links::default() })));
            }
        }
        loop {
            let before = self.workers[0].sink.graph.nodes();
            for (join, links) in &mut joins {
                mem::swap(&mut self.workers[0].sink.graph.current, links);
                self.run_join(join, None)?;
                mem::swap(&mut self.workers[0].sink.graph.current, links);
            }
            if self.workers[0].sink.graph.nodes() == before {
                return Ok(joins.into_iter().map(|(_, links)| links).collect());
            }
        }
    }
}

/// For each node, those with a link to it.
fn predecessors(links: Vec<Links>, starts: &[usize]) -> Arena {
    let mut all = Vec::new();
    for Links { from, to, mut pairs, .. } in links {
        for pair in &mut pairs {
            *pair = [pair[0] + starts[to] as Id, pair[1] + starts[from] as Id];
        }
        if all.is_empty() { all = pairs } else { all.append(&mut pairs) }
    }
    Arena::from_pairs(all.into_flattened(), starts[starts.len() - 1])
}

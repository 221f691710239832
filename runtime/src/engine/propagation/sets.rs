//! Gives each node of a propagation its set: its seed, and the sets of its predecessors.
//!
//! The components are visited as they are found, each after its predecessors. Once their sets prove
//! large enough to be worth several threads, the rest are only sorted into *levels*, by the longest
//! path that leads to them. No component depends on another of its level, so a level's components
//! are then computed side by side.

use super::components::for_each_component;
use crate::Error;
use crate::storage::{Arena, Id, Set, Union};
use crate::stress;
use crate::threads;

/// Limits are checked after so many components.
const POLLED: usize = 1024;
/// The [weight](Set::weight) of a component's unions, on average, from which on levels pay.
const HEAVY: usize = 64;
/// A level with fewer components than this stays on one thread.
const NARROW: usize = 8;

/// The graph, and where its sets start.
pub(super) struct Network<'a> {
    pub(super) predecessors: &'a Arena,
    /// The seeds of each relation.
    pub(super) seeds: &'a [Arena],
    /// The number of each relation's first node.
    pub(super) starts: &'a [usize],
}

/// The set of a component.
enum Outcome<'u> {
    /// That of this node, to which nothing was added.
    Shared(usize),
    New(Set<'u>),
}

/// One thread's means to compute sets.
#[derive(Default)]
struct Unifier {
    union: Union,
    /// The weight of all that has gone into the union.
    weight: usize,
}

/// The components that have been put off.
#[derive(Default)]
struct Levels {
    /// For each node, one more than its level; zero if it has its set.
    heights: Vec<u32>,
    /// For each level, the members of each of its components.
    components: Vec<Arena>,
}

impl Network<'_> {
    /// The set of each node. `poll` is told now and then how many tuples there are and how much work
    /// they have taken, and can stop it.
    pub(super) fn sets(
        &self,
        mut poll: impl FnMut(usize, usize) -> Result<(), Error>,
    ) -> Result<Arena, Error> {
        let mut sets = Arena::default();
        sets.grow_to(self.predecessors.slots());
        let mut unifier = Unifier::default();
        let mut levels = None::<Levels>;
        let mut tuples = 0;
        let mut visited = 0_usize;
        for_each_component(self.predecessors, |members| {
            visited += 1;
            match &mut levels {
                Some(levels) => levels.add(members, self.predecessors),
                None => {
                    let members = members.iter().copied();
                    let outcome = unifier.unite(self, &sets, members.clone());
                    tuples += assign(&mut sets, members, outcome);
                }
            }
            let is_due = visited.is_multiple_of(POLLED) || stress().is_some();
            if is_due && threads::available() > 1 && unifier.is_heavy(visited) {
                levels.get_or_insert_default();
            }
            if is_due { poll(tuples, unifier.weight) } else { Ok(()) }
        })?;

        let mut unifiers = vec![unifier];
        for components in levels.into_iter().flat_map(|levels| levels.components) {
            let is_wide = components.slots() >= NARROW || stress().is_some();
            let count = if is_wide { threads::available() } else { 1 };
            unifiers.resize_with(count.max(unifiers.len()), Unifier::default);
            tuples += self.compute_level(&components, &mut unifiers[..count], &mut sets);
            poll(tuples, unifiers.iter().map(|it| it.weight).sum())?;
        }
        Ok(sets)
    }

    /// Gives their sets to independent `components`, and counts the tuples.
    fn compute_level(
        &self,
        components: &Arena,
        unifiers: &mut [Unifier],
        sets: &mut Arena,
    ) -> usize {
        let step = unifiers.len();
        let mut parts = Vec::from_iter(unifiers.iter_mut().enumerate().map(|(first, unifier)| {
            let numbers = (first..components.slots()).step_by(step);
            (numbers, unifier, Arena::default(), Vec::new())
        }));
        threads::for_each(&mut parts, |(numbers, unifier, new, shared)| {
            for number in numbers.clone() {
                let (set, source) = match unifier.unite(self, sets, components.get(number).iter()) {
                    Outcome::Shared(node) => (Set::EMPTY, Some(node)),
                    Outcome::New(set) => (set, None),
                };
                new.push(set);
                shared.push(source);
            }
        });
        let mut tuples = 0;
        for (numbers, _, new, shared) in parts {
            for (slot, (number, source)) in numbers.zip(shared).enumerate() {
                let outcome = source.map_or(Outcome::New(new.get(slot)), Outcome::Shared);
                tuples += assign(sets, components.get(number).iter(), outcome);
            }
        }
        tuples
    }

    fn seed(&self, node: usize) -> Set<'_> {
        let relation = self.starts.partition_point(|&start| start <= node) - 1;
        self.seeds[relation].get(node - self.starts[relation])
    }
}

impl Unifier {
    /// The set of the component that has these `members`, whose own `sets` are still empty.
    fn unite(
        &mut self,
        network: &Network<'_>,
        sets: &Arena,
        members: impl Iterator<Item = Id>,
    ) -> Outcome<'_> {
        // The first predecessor's set stays out of the union for as long as it may be all there is.
        let mut first = None;
        self.union.clear();
        for member in members.map(|member| member as usize) {
            self.add(network.seed(member));
            network.predecessors.get(member).for_each(|from| match (from as usize, first) {
                (from, _) if sets.stored(from).is_none() => {}
                (from, None) => first = Some(from),
                (from, Some(first)) if sets.head(from) == sets.head(first) => {}
                (from, Some(_)) => self.add(sets.get(from)),
            });
        }
        let Some(first) = first else { return Outcome::New(self.union.as_set()) };
        if self.union.is_empty() {
            return Outcome::Shared(first);
        }
        self.add(sets.get(first));
        match self.union.as_set() {
            set if set.len() == sets.get(first).len() => Outcome::Shared(first),
            set => Outcome::New(set),
        }
    }

    #[inline]
    fn add(&mut self, set: Set<'_>) {
        if !set.is_empty() {
            self.weight += set.weight();
            self.union.add_all(set);
        }
    }

    fn is_heavy(&self, components: usize) -> bool {
        stress().map_or(self.weight >= HEAVY * components, |seed| components > seed % 4)
    }
}

impl Levels {
    fn add(&mut self, members: &[Id], predecessors: &Arena) {
        self.heights.resize(predecessors.slots(), 0);
        let earlier = members.iter().flat_map(|&member| predecessors.get(member as usize).iter());
        let level = earlier.map(|node| self.heights[node as usize]).max().unwrap_or(0);
        members.iter().for_each(|&member| self.heights[member as usize] = level + 1);
        if self.components.len() == level as usize {
            self.components.push(Arena::default());
        }
        let mut sorted = members.to_vec();
        sorted.sort_unstable();
        self.components[level as usize].push(Set::Sorted(&sorted));
    }
}

/// Gives the `members` of a component their one set, and counts the tuples.
fn assign(sets: &mut Arena, members: impl Iterator<Item = Id>, outcome: Outcome<'_>) -> usize {
    let mut members = members.map(|member| member as usize);
    let first = members.next().expect("a component has a member");
    match outcome {
        Outcome::Shared(node) => sets.share(first, node),
        Outcome::New(set) => sets.put(first, set),
    }
    let others = members.inspect(|&member| sets.share(member, first)).count();
    (1 + others) * sets.get(first).len()
}

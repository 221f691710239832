//! A cache of what is worked out from patterns, which grows to fit those that come back.
//!
//! A join may go through a table of patterns again and again. A cache that is too small for the table
//! would then compile most of them at every turn. But rules may also compute millions of patterns
//! that are used once, and a large cache would waste memory on those.
//!
//! So the cache starts small, and remembers a few of the patterns that it drops, the *ghosts*. If
//! one is asked for again, it grows by as much as it has dropped since then, up to a ceiling. As in
//! Gosper's cycle detection, the ghost in place `k` is replaced at every `2^(k + 1)`-th eviction, so a
//! logarithmic number of them notices a cycle of any length.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::values::Symbols;

/// A map from patterns to values, whose size is measured in [weight].
pub(super) struct Cache<V> {
    values: HashMap<Box<str>, V, BuildHasherDefault<TagHasher>>,
    weight: usize,
    capacity: usize,
    ceiling: usize,
    ghosts: Vec<Ghost>,
    /// The number of evictions since the cache last grew, and the weight that they have dropped.
    evictions: usize,
    dropped: usize,
}

struct Ghost {
    pattern: Box<str>,
    /// What had been dropped before it.
    dropped: usize,
}

impl<V> Cache<V> {
    /// An empty cache, whose `capacity` may grow up to `ceiling`.
    pub fn new(capacity: usize, ceiling: usize) -> Self {
        let values = HashMap::default();
        Self { values, weight: 0, capacity, ceiling, ghosts: Vec::new(), evictions: 0, dropped: 0 }
    }

    /// Calls `access` with the value of `pattern`, which `make` gives if it is not here.
    #[inline]
    pub fn with<R>(
        &mut self,
        pattern: &str,
        make: impl FnOnce() -> V,
        access: impl FnOnce(&V) -> R,
    ) -> R {
        if let Some(value) = self.values.get(pattern) {
            return access(value);
        }
        self.make_room(pattern);
        access(self.values.entry(pattern.into()).or_insert_with(make))
    }

    #[cold]
    fn make_room(&mut self, pattern: &str) {
        if let Some(ghost) = self.ghosts.iter().find(|ghost| *ghost.pattern == *pattern) {
            self.capacity = self.ceiling.min(self.capacity + self.dropped - ghost.dropped);
            self.ghosts.clear();
            self.evictions = 0;
            self.dropped = 0;
        }
        if self.weight > self.capacity {
            self.evict();
        }
        self.weight += weight(pattern);
    }

    /// Drops one pattern in eight, at random. In a table that is above the ceiling, the oldest would
    /// always be the one that is needed next.
    fn evict(&mut self) {
        let dropped = self.dropped;
        let mut ghost = None;
        let mut places = (0..8).cycle();
        for (pattern, _) in self.values.extract_if(|_, _| places.next() == Some(0)) {
            self.weight -= weight(&pattern);
            self.dropped += weight(&pattern);
            ghost = Some(Ghost { pattern, dropped });
        }
        self.evictions += 1;
        let place = self.evictions.trailing_zeros() as usize;
        self.ghosts.splice(place..self.ghosts.len().min(place + 1), ghost);
    }
}

/// A measure of the memory that the value of `pattern` takes.
fn weight(pattern: &str) -> usize {
    pattern.len() + 16
}

/// Hashes a `str` as symbols are hashed, in a third of the default's time.
#[derive(Default)]
struct TagHasher(u32);

impl Hasher for TagHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 ^= Symbols::tag(bytes);
    }

    /// This is only the mark at the end of a `str`.
    fn write_u8(&mut self, _: u8) {}

    fn finish(&self) -> u64 {
        u64::from(self.0).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

#[cfg(test)]
mod tests {
    use super::{Cache, weight};

    /// A cache for so many of the patterns of [`misses`].
    fn cache(capacity: usize, ceiling: usize) -> Cache<usize> {
        Cache::new(capacity * weight("000000"), ceiling * weight("000000"))
    }

    fn misses(cache: &mut Cache<usize>, numbers: impl Iterator<Item = usize>) -> usize {
        let mut misses = 0;
        for number in numbers {
            let make = || {
                misses += 1;
                number
            };
            assert_eq!(cache.with(&format!("{number:06}"), make, |&value| value), number);
        }
        misses
    }

    #[test]
    fn a_table_of_any_size_is_compiled_a_few_times_in_any_order() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for size in [90, 130, 1000, 4000] {
            let turns = 0..20 * size;
            let orders = [
                Vec::from_iter(turns.clone().map(|turn| turn % size)),
                Vec::from_iter(turns.clone().map(|turn| turn / 20)),
                Vec::from_iter(turns.map(|_| rng.usize(..size))),
            ];
            for order in orders {
                let cache = &mut cache(100, 10_000);
                misses(cache, 100_000..101_000);
                let count = misses(cache, order.into_iter());
                assert!(count <= 5 * size, "{count} for {size}");
            }
        }
    }

    #[test]
    fn patterns_that_are_used_once_do_not_make_it_grow() {
        let cache = &mut cache(100, 10_000);
        misses(cache, 0..20_000);
        assert!(cache.values.len() <= 101 && cache.ghosts.len() < 12);
    }

    #[test]
    fn most_of_a_table_stays_even_if_it_is_above_the_ceiling() {
        let cache = &mut cache(100, 1000);
        misses(cache, (0..1100).cycle().take(5500));
        assert!(misses(cache, 0..1100) < 550 && cache.values.len() <= 1001);
    }
}

//! The hash table behind the dictionaries, made for lookups that miss the cache.

use crate::memory::{on_huge_pages, prefetch};
use crate::storage::Id;

const SLOTS: usize = 8;
/// The table grows when its buckets hold this many keys on average.
const MEAN_FILL: usize = 6;
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// An unsigned integer that a [`Table`] can hold.
pub(crate) trait Key: Copy + Eq + Default + Into<u128> + Send + Sync {
    /// The low bits of `bits`.
    fn truncate(bits: u128) -> Self;

    /// The key read as a signed number, if that fits in 64 bits.
    fn signed(self) -> Option<i64>;
}

macro_rules! keys {
    ($($key:ident)*) => {$(
        impl Key for $key {
            #[inline]
            fn truncate(bits: u128) -> Self {
                bits as Self
            }

            #[inline]
            fn signed(self) -> Option<i64> {
                i64::try_from(i128::from(self.cast_signed())).ok()
            }
        }
    )*};
}

keys!(u32 u64 u128);

/// Keys beside their ids: one cache line for 32-bit keys. Slots fill from the first.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket<K> {
    keys: [K; SLOTS],
    /// Each key's id plus one, or zero in a vacant slot.
    marks: [Id; SLOTS],
}

impl<K: Key> Bucket<K> {
    /// The mark of `key`, or zero.
    #[inline(always)]
    fn mark(&self, key: K) -> Id {
        // Without a branch for each slot, this becomes a few vector instructions.
        (0..SLOTS).fold(0, |mark, slot| {
            mark | self.marks[slot] & Id::from(self.keys[slot] == key).wrapping_neg()
        })
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.marks[SLOTS - 1] != 0
    }
}

/// A map from keys to ids.
#[derive(Clone, Default)]
pub(crate) struct Table<K> {
    /// None, or a power of two. A key that finds its bucket full goes to the next.
    buckets: Vec<Bucket<K>>,
    len: usize,
}

impl<K: Key> Table<K> {
    /// An empty table with room for `capacity` keys.
    pub fn with_capacity(capacity: usize) -> Self {
        let count = capacity.div_ceil(MEAN_FILL).next_power_of_two();
        Self { buckets: on_huge_pages(count), len: 0 }
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the next insertion makes the table grow.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len == self.buckets.len() * MEAN_FILL
    }

    /// The id of `key`.
    #[inline(always)]
    pub fn find(&self, key: K) -> Option<Id> {
        let mut at = self.home(key);
        loop {
            let bucket = self.buckets.get(at)?;
            let mark = bucket.mark(key);
            if mark != 0 || !bucket.is_full() {
                return mark.checked_sub(1);
            }
            at = (at + 1) & (self.buckets.len() - 1);
        }
    }

    /// The id of `key` if it is in the bucket where a search starts, as nearly all keys are.
    #[inline(always)]
    pub fn find_at_home(&self, key: K) -> Option<Id> {
        self.buckets.get(self.home(key))?.mark(key).checked_sub(1)
    }

    /// Starts to load the first `count` buckets that a search for `key` may read.
    #[inline(always)]
    pub fn prefetch(&self, key: K, count: usize) {
        let home = self.home(key);
        for step in 0..count {
            let Some(bucket) = self.buckets.get(home + step) else { break };
            prefetch(&bucket.keys);
            if size_of::<Bucket<K>>() > align_of::<Bucket<K>>() {
                prefetch(&bucket.marks);
            }
        }
    }

    /// Adds `key`, which must be new.
    #[inline]
    pub fn insert(&mut self, key: K, id: Id) {
        if self.is_full() {
            self.grow();
        }
        let mut at = self.home(key);
        while self.buckets[at].is_full() {
            at = (at + 1) & (self.buckets.len() - 1);
        }
        let Bucket { keys, marks } = &mut self.buckets[at];
        let slot = marks.iter().map(|&mark| u32::from(mark != 0)).sum::<u32>() as usize;
        keys[slot] = key;
        marks[slot] = id + 1;
        self.len += 1;
    }

    /// Every key with its id, in an order that makes insertion into another table sequential.
    pub fn entries(&self) -> impl Iterator<Item = (K, Id)> {
        let slots = self.buckets.iter().flat_map(|bucket| bucket.keys.iter().zip(&bucket.marks));
        slots.filter_map(|(&key, mark)| Some((key, mark.checked_sub(1)?)))
    }

    #[inline]
    fn home(&self, key: K) -> usize {
        let bits: u128 = key.into();
        let hash = mix(bits as u64 ^ mix((bits >> 64) as u64, ODD), ODD).wrapping_mul(ODD);
        (((hash >> 32) * self.buckets.len() as u64) >> 32) as usize
    }

    #[cold]
    fn grow(&mut self) {
        let mut grown = Self::with_capacity(self.len * 2);
        self.entries().for_each(|(key, id)| grown.insert(key, id));
        *self = grown;
    }
}

/// Values that are too large to be keys are filed under a hash, their tag. A value whose tag is
/// taken has the next free one.
impl Table<u32> {
    /// The id under `tag` that `is_wanted` accepts, or else the free tag for such a value.
    #[inline(always)]
    pub fn find_tagged(&self, mut tag: u32, is_wanted: impl Fn(Id) -> bool) -> Result<Id, u32> {
        loop {
            match self.find(tag) {
                Some(id) if is_wanted(id) => return Ok(id),
                Some(_) => tag = tag.wrapping_add(1),
                None => return Err(tag),
            }
        }
    }
}

/// Folds the full product of two words into one.
#[inline]
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// The id that follows `count` others.
#[inline]
pub(super) fn next_id(count: usize) -> Id {
    assert!(count < Id::MAX as usize, "a domain holds fewer than 2^32 values");
    count as Id
}

//! Many sets, numbered by slot, with few allocations between them.

use std::collections::HashMap;
use std::hint::select_unpredictable;
use std::mem;
use std::ops::Range;

use super::bits::{Bits, is_dense};
use super::growing::{GrowingSet, mark};
use super::short::ShortList;
use super::{Id, Set};
use crate::memory::prefetch;

/// A packed list up to this long is rewritten when it changes; a longer one gets its own memory.
const REWRITTEN: usize = ShortList::CAPACITY;

const TOO_MANY_WORDS: &str = "an index holds at most 2^32 words";

/// Where a slot's set is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Head {
    /// A position in the pool for its kind; in a list of one id, that id.
    pub(super) at: u32,
    /// The kind in the top two bits, and below them the length. It is zero for the empty set.
    pub(super) info: u32,
}

impl Head {
    pub(super) const BITS: u32 = 1 << 30;
    pub(super) const GROWING: u32 = 2 << 30;

    pub(super) fn new(kind: u32, at: usize, len: usize) -> Self {
        let at = u32::try_from(at).expect(TOO_MANY_WORDS);
        assert!(len < Self::BITS as usize, "a key has fewer than 2^30 values");
        Self { at, info: kind | len as u32 }
    }

    #[inline]
    pub(super) fn len(self) -> usize {
        (self.info % Self::BITS) as usize
    }

    pub(super) fn is_bits(self) -> bool {
        (Self::BITS..Self::GROWING).contains(&self.info)
    }
}

/// A set in an arena that is not empty. Unlike a [`Set`] it fits in two registers, and getting
/// it takes no look at the set's form.
#[derive(Clone, Copy)]
pub(crate) struct StoredSet<'a> {
    arena: &'a Arena,
    head: &'a Head,
}

impl<'a> StoredSet<'a> {
    /// The id, if there is just one.
    #[inline(always)]
    pub(crate) fn single(self) -> Option<Id> {
        (self.head.info == 1).then_some(self.head.at)
    }

    #[inline(always)]
    pub(crate) fn contains(self, id: Id) -> bool {
        self.single().map_or_else(|| self.has_among_many(id), |only| only == id)
    }

    #[inline(never)]
    fn has_among_many(self, id: Id) -> bool {
        self.open().contains_inline(id)
    }

    /// The ids.
    #[inline(always)]
    pub(crate) fn open(self) -> Set<'a> {
        self.arena.decode(self.head)
    }
}

/// One set for each slot.
///
/// A set written in one go is packed into a pool and never changed there, so slots can share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arena {
    pub(super) heads: Vec<Head>,
    pub(super) lists: Vec<Id>,
    /// Each bitmap is a word that gives its window, then the words of that window.
    pub(super) bitmaps: Vec<u64>,
    pub(super) growing: Vec<GrowingSet>,
    /// The positions in `growing` that no slot refers to.
    vacant: Vec<usize>,
    /// How much of the pools no slot refers to, in ids.
    pub(super) garbage: usize,
    has_shared_sets: bool,
}

impl Arena {
    /// The length up to which [`copy_short`](Self::copy_short) takes a list.
    pub(super) const SHORT: usize = 8;

    /// The number of slots.
    #[inline]
    pub(crate) fn slots(&self) -> usize {
        self.heads.len()
    }

    /// The lengths of all sets, added up.
    pub(crate) fn total_len(&self) -> usize {
        self.heads.iter().map(|head| head.len()).sum()
    }

    /// Whether a sample of its sets has a hashed one.
    pub(super) fn has_hashed_sets(&self) -> bool {
        const SAMPLED: usize = 256;
        let mut sample = self.growing.iter().step_by(1 + self.growing.len() / SAMPLED);
        sample.any(|set| matches!(set, GrowingSet::Hashed(_)))
    }

    /// Adds empty slots until there are `slots`.
    pub(crate) fn grow_to(&mut self, slots: usize) {
        self.heads.resize(slots.max(self.slots()), Head::default());
    }

    /// The set in `slot`; empty past the last slot.
    #[inline(always)]
    pub(crate) fn get(&self, slot: usize) -> Set<'_> {
        let Some(head) = self.heads.get(slot) else { return Set::EMPTY };
        self.decode(head)
    }

    /// The same, unless it is empty.
    #[inline(always)]
    pub(crate) fn stored(&self, slot: usize) -> Option<StoredSet<'_>> {
        let head = self.heads.get(slot).filter(|head| head.info != 0)?;
        Some(StoredSet { arena: self, head })
    }

    /// Starts to load the set in `slot`.
    #[inline]
    pub(super) fn prefetch(&self, slot: usize) {
        let Some(&Head { at, info }) = self.heads.get(slot) else { return };
        match info {
            0 | 1 => {}
            2..Head::BITS => prefetch(&self.lists[at as usize]),
            Head::BITS..Head::GROWING => prefetch(&self.bitmaps[at as usize]),
            _ => prefetch(&self.growing[at as usize]),
        }
    }

    /// A bit for each of up to 64 `slots`, which is set if that has ids.
    #[inline]
    pub(super) fn occupancy(&self, slots: Range<usize>) -> u64 {
        self.heads[slots].iter().rfold(0, |bits, head| bits << 1 | u64::from(head.info != 0))
    }

    #[inline(always)]
    fn decode<'a>(&'a self, head: &'a Head) -> Set<'a> {
        let at = head.at as usize;
        match head.info {
            1 => Set::Sorted(std::slice::from_ref(&head.at)),
            len @ ..Head::BITS => Set::Sorted(&self.lists[at..at + len as usize]),
            info @ Head::BITS..Head::GROWING => {
                let header = self.bitmaps[at];
                let words = &self.bitmaps[at + 1..][..(header >> 32) as usize];
                Set::Bits(Bits { words, first: header as u32, len: info - Head::BITS })
            }
            _ => self.growing[at].as_set(),
        }
    }

    /// If `slot` has a short list, puts it at the start of `room` and gives its length.
    #[inline(always)]
    pub(super) fn copy_short(&self, slot: usize, room: &mut [Id; Self::SHORT]) -> Option<usize> {
        let Head { at, info } = self.heads.get(slot).copied().unwrap_or_default();
        if info as usize > Self::SHORT {
            return None;
        }
        let start = select_unpredictable(info == 1, 0, at as usize);
        match self.lists.get(start..start + Self::SHORT) {
            Some(ids) => room.copy_from_slice(ids),
            None if info > 1 => return None,
            None => {}
        }
        room[0] = select_unpredictable(info == 1, at, room[0]);
        Some(info as usize)
    }

    /// Identifies the set in `slot`: slots with equal heads have equal sets.
    pub(crate) fn head(&self, slot: usize) -> Head {
        self.heads[slot]
    }

    /// Replaces the set in `slot`.
    pub(crate) fn put(&mut self, slot: usize, set: Set<'_>) {
        self.release(slot);
        self.heads[slot] = self.pack(set);
    }

    /// Adds a slot that has `set`.
    pub(crate) fn push(&mut self, set: Set<'_>) {
        let head = self.pack(set);
        self.heads.push(head);
    }

    /// Takes over the sets of `other`, which shares none, and gives the heads that they have here.
    pub(super) fn append(&mut self, mut other: Self) -> Vec<Head> {
        for head in &mut other.heads {
            let offset = match head.info {
                0 | 1 => 0,
                2..Head::BITS => self.lists.len(),
                Head::BITS..Head::GROWING => self.bitmaps.len(),
                _ => self.growing.len(),
            };
            head.at = u32::try_from(head.at as usize + offset).expect(TOO_MANY_WORDS);
        }
        self.vacant.extend(other.vacant.iter().map(|at| at + self.growing.len()));
        self.lists.append(&mut other.lists);
        self.bitmaps.append(&mut other.bitmaps);
        self.growing.append(&mut other.growing);
        self.garbage += other.garbage;
        other.heads
    }

    /// Makes `slot` share the packed set in `source`. Its own set is empty or still shared.
    pub(crate) fn share(&mut self, slot: usize, source: usize) {
        debug_assert!(self.heads[source].info < Head::GROWING);
        self.heads[slot] = self.heads[source];
        self.has_shared_sets = true;
    }

    /// Puts `set` into `slot` if that is empty, and tells whether it did.
    #[inline(always)]
    pub(super) fn fill(&mut self, slot: usize, set: Set<'_>) -> bool {
        let is_vacant = self.heads[slot].info == 0;
        if is_vacant {
            self.heads[slot] = self.pack(set);
        }
        is_vacant
    }

    /// Adds `added`, which is not empty, to the set in `slot`. Gives its lengths before and after.
    pub(super) fn unite(&mut self, slot: usize, added: Set<'_>) -> Range<usize> {
        let (head, current) = (self.heads[slot], self.get(slot));
        let before = current.len();
        if head.info < Head::GROWING {
            if current.includes(added) {
                return before..before;
            }
            if before + added.len() <= REWRITTEN {
                return before..self.rewrite(slot, |ids| added.for_each(|id| ids.insert(id)));
            }
        }
        before..self.change(slot, |set| set.unite(added))
    }

    /// Removes `id` from the set in `slot` and tells whether it was there.
    pub(super) fn remove(&mut self, slot: usize, id: Id) -> bool {
        let current = self.get(slot);
        if !current.contains(id) {
            return false;
        }
        if current.len() == 1 {
            self.put(slot, Set::EMPTY);
        } else if self.heads[slot].info as usize <= REWRITTEN {
            self.rewrite(slot, |ids| ids.remove(id));
        } else {
            self.change(slot, |set| _ = set.remove(id));
        }
        true
    }

    /// Empties the arena and keeps its memory.
    pub(crate) fn clear(&mut self) {
        self.heads.clear();
        self.lists.clear();
        self.bitmaps.clear();
        self.growing.clear();
        self.vacant.clear();
        (self.garbage, self.has_shared_sets) = (0, false);
    }

    /// Puts every set in order, for an arena that has stopped changing.
    pub(super) fn settle(&mut self) {
        self.growing.iter_mut().for_each(GrowingSet::settle);
    }

    /// A new arena that has the sets of `slots`, packed, and shared where they are shared here.
    pub(crate) fn extract(&self, slots: Range<usize>) -> Self {
        let mut copy = Self { has_shared_sets: self.has_shared_sets, ..Self::default() };
        let mut copied = HashMap::new();
        copy.heads.reserve(slots.len());
        for slot in slots {
            let head = copy.copy(self.heads[slot], self.get(slot), &mut copied);
            copy.heads.push(head);
        }
        copy
    }

    /// Frees the pools' garbage once there is enough of it to pay for the copying.
    #[inline]
    pub(super) fn collect_garbage(&mut self) {
        let pooled = self.lists.len() + 2 * self.bitmaps.len();
        if 4 * self.garbage > pooled + self.heads.len() + 16384 {
            self.repack();
        }
    }

    #[cold]
    fn repack(&mut self) {
        let old = Self {
            lists: mem::take(&mut self.lists),
            bitmaps: mem::take(&mut self.bitmaps),
            ..Self::default()
        };
        let mut copied = HashMap::new();
        for slot in 0..self.slots() {
            let head = self.heads[slot];
            // Single ids and growing sets are not in the pools.
            if (2..Head::GROWING).contains(&head.info) {
                self.heads[slot] = self.copy(head, old.decode(&head), &mut copied);
            }
        }
        self.garbage = 0;
    }

    /// Packs `set`, which has this `head` elsewhere, unless it is shared and has been `copied`.
    fn copy(&mut self, head: Head, set: Set<'_>, copied: &mut HashMap<Head, Head>) -> Head {
        if self.has_shared_sets && set.len() > REWRITTEN {
            return *copied.entry(head).or_insert_with(|| self.pack(set));
        }
        self.pack(set)
    }

    /// Writes a short list again after `change`, and gives its new length.
    #[inline]
    fn rewrite(&mut self, slot: usize, change: impl FnOnce(&mut ShortList)) -> usize {
        let mut list = ShortList::default();
        self.get(slot).for_each(|id| list.push(id));
        change(&mut list);
        // The list that was written last is often the next to change, and can then grow in place.
        let Head { at, info } = self.heads[slot];
        let is_last = (2..Head::BITS).contains(&info) && (at + info) as usize == self.lists.len();
        if is_last && !self.has_shared_sets {
            self.lists.truncate(at as usize);
            self.heads[slot] = Head::default();
        }
        self.put(slot, Set::Sorted(list.ids()));
        list.ids().len()
    }

    /// Makes `change` to the set in `slot`, in memory of its own, and gives its new length.
    fn change(&mut self, slot: usize, change: impl FnOnce(&mut GrowingSet)) -> usize {
        let mut at = self.heads[slot].at as usize;
        if self.heads[slot].info < Head::GROWING {
            let set = GrowingSet::new(self.get(slot));
            self.release(slot);
            at = self.vacant.pop().unwrap_or(self.growing.len());
            self.growing.resize_with(self.growing.len().max(at + 1), GrowingSet::default);
            self.growing[at] = set;
        }
        change(&mut self.growing[at]);
        let len = self.growing[at].as_set().len();
        self.heads[slot] = Head::new(Head::GROWING, at, len);
        len
    }

    /// Frees the set in `slot`, whose head is about to be replaced.
    pub(super) fn release(&mut self, slot: usize) {
        let head = self.heads[slot];
        match head.info {
            0 | 1 => {}
            Head::GROWING.. => {
                self.growing[head.at as usize] = GrowingSet::default();
                self.vacant.push(head.at as usize);
            }
            Head::BITS.. => self.garbage += 2 * (self.get(slot).window().len() + 1),
            len => self.garbage += len as usize,
        }
    }

    #[inline]
    fn pack(&mut self, set: Set<'_>) -> Head {
        match set {
            Set::Sorted(&[id]) => Head { at: id, info: 1 },
            _ => self.pack_into_pool(set),
        }
    }

    fn pack_into_pool(&mut self, set: Set<'_>) -> Head {
        if set.len() <= 1 {
            return set.iter().next().map_or(Head::default(), |id| Head { at: id, info: 1 });
        }
        pack_dense(&mut self.bitmaps, set).unwrap_or_else(|| {
            let head = Head::new(0, self.lists.len(), set.len());
            set.append_to(&mut self.lists);
            head
        })
    }
}

/// Appends `set` to a pool of bitmaps, if it is dense enough to be one.
pub(super) fn pack_dense(bitmaps: &mut Vec<u64>, set: Set<'_>) -> Option<Head> {
    let window = set.window();
    if !is_dense(set.len(), window.len()) {
        return None;
    }
    let at = bitmaps.len();
    bitmaps.push(window.start as u64 | (window.len() as u64) << 32);
    if let Set::Bits(bits) = set {
        bitmaps.extend_from_slice(bits.words);
    } else {
        bitmaps.resize(at + 1 + window.len(), 0);
        mark(&mut bitmaps[at + 1..], window.start, set);
    }
    Some(Head::new(Head::BITS, at, set.len()))
}

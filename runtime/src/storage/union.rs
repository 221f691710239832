//! A scratch set in which many sets meet.

use std::mem;
use std::ops::Range;

use super::bits::{self, Bits, bit_of, hull, word_of};
use super::set::window_of;
use super::{Arena, Buffer, Id, Numbering, Set, Table};

/// Ids below this are marked in a bitmap, of 4 MiB at most; the rest are hashed.
const NEAR: Id = 1 << 25;
/// How many ids of short lists are lined up before they are marked.
const STAGED: usize = 256;

/// Gathers ids and sets. Emptying it costs no more than filling it did.
#[derive(Debug)]
pub struct Union {
    /// A bit for each id below [`NEAR`] that has been gathered.
    marks: Vec<u64>,
    /// The ids that were marked one at a time.
    found: Vec<Id>,
    /// The words of `marks` into which whole bitmaps went.
    window: Range<usize>,
    far: Numbering,
    sorted: Vec<Id>,
    staged: Vec<Id>,
}

impl Default for Union {
    fn default() -> Self {
        let far = Numbering::new(1);
        Self {
            marks: Vec::new(),
            found: Vec::new(),
            window: 0..0,
            far,
            sorted: Vec::new(),
            staged: Vec::new(),
        }
    }
}

impl Union {
    /// Empties the union.
    pub fn clear(&mut self) {
        self.marks[self.window.clone()].fill(0);
        self.window = 0..0;
        self.found.drain(..).for_each(|id| self.marks[word_of(id)] = 0);
        if !self.far.is_empty() {
            self.far.reset(1);
        }
    }

    /// Adds one id.
    pub fn add(&mut self, id: Id) {
        self.add_new(id);
    }

    /// The same, and tells whether it is new.
    #[inline]
    pub(crate) fn add_new(&mut self, id: Id) -> bool {
        if id >= NEAR {
            return self.far.len() == self.far.number(&[id]);
        }
        self.cover(word_of(id) + 1);
        let word = &mut self.marks[word_of(id)];
        let is_new = *word & bit_of(id) == 0;
        if is_new {
            *word |= bit_of(id);
            self.found.push(id);
        }
        is_new
    }

    /// Adds every id of `set`.
    pub fn add_all(&mut self, set: Set<'_>) {
        match set {
            Set::Sorted(ids) => self.add_list(ids),
            Set::Hashed(ids) => self.add_list(ids.rows()),
            Set::Bits(bits) => self.add_bits(bits),
        }
    }

    /// Adds the set that `table`, whose keys have one column, has for each of `keys`.
    /// Gives the [weight](Set::weight) of all those sets.
    pub(crate) fn add_image(&mut self, table: &Table, keys: Set<'_>) -> usize {
        if table.direct {
            return self.add_slots(&table.sets, keys);
        }
        let sets = keys.iter().map(|key| table.get(&[key]));
        sets.inspect(|&set| self.add_all(set)).map(Set::weight).sum()
    }

    /// Adds the set in each of `slots`, and gives the [weight](Set::weight) of the long ones.
    pub(crate) fn add_slots(&mut self, sets: &Arena, slots: Set<'_>) -> usize {
        // Short lists are copied end to end first. No branch depends on their lengths then, so the
        // processor can wait for many of them at once.
        let mut staged = mem::take(&mut self.staged);
        staged.resize(STAGED + Arena::SHORT, 0);
        let mut len = 0;
        let mut weight = 0;
        for slot in slots.iter() {
            let room =
                staged[len..].first_chunk_mut().expect("a short list fits after the staged ids");
            match sets.copy_short(slot as usize, room) {
                Some(copied) => len += copied,
                None => {
                    let set = sets.get(slot as usize);
                    weight += set.weight();
                    self.add_all(set);
                }
            }
            if len >= STAGED {
                self.add_list(&staged[..len]);
                len = 0;
            }
        }
        self.add_list(&staged[..len]);
        self.staged = staged;
        weight
    }

    /// What has been gathered.
    pub fn as_set(&mut self) -> Set<'_> {
        if self.widen_to_bitmap() { self.bitmap() } else { self.list_without(Set::EMPTY) }
    }

    /// What has been gathered and is not in `known`.
    pub(crate) fn without<'r>(&'r mut self, known: Set<'_>, buffer: &'r mut Buffer) -> Set<'r> {
        if self.widen_to_bitmap() {
            buffer.subtract(self.bitmap(), known)
        } else {
            self.list_without(known)
        }
    }

    /// Empties the union and marks `set` in it, unless its ids are too large. Tells whether it did.
    pub(crate) fn mark(&mut self, set: Set<'_>) -> bool {
        self.clear();
        let fits = set.window().end <= word_of(NEAR);
        if fits {
            self.add_all(set);
        }
        fits
    }

    /// The set of `len` ids that has been [marked](Self::mark), as a bitmap however sparse.
    pub(crate) fn marked(&self, len: usize) -> Set<'_> {
        Set::Bits(Bits { words: &self.marks, first: 0, len: len as u32 })
    }

    /// The id, if just one has been gathered.
    #[inline]
    pub(crate) fn single(&self) -> Option<Id> {
        let [id] = self.found[..] else { return None };
        (self.window.is_empty() && self.far.is_empty()).then_some(id)
    }

    /// As [`Set::weight`].
    #[inline]
    pub(crate) fn weight(&self) -> usize {
        (self.found.len() + self.far.len()) / 2 + self.window.len() / 4
    }

    /// Whether nothing has been gathered.
    pub(crate) fn is_empty(&self) -> bool {
        self.found.is_empty() && self.window.is_empty() && self.far.is_empty()
    }

    /// About how many bytes it holds on to.
    pub(crate) fn capacity(&self) -> usize {
        size_of::<Id>() * (self.found.capacity() + self.sorted.capacity())
    }

    fn add_list(&mut self, ids: &[Id]) {
        for mut rest in ids.chunks(2 * STAGED) {
            while let Some(unmarkable) = self.mark_while_covered(rest) {
                self.add(rest[unmarkable]);
                rest = &rest[unmarkable + 1..];
            }
        }
    }

    /// Marks `ids` up to the first that `marks` is too short for, and gives the position of that.
    #[inline]
    fn mark_while_covered(&mut self, ids: &[Id]) -> Option<usize> {
        // A far id would otherwise cost as much room as all that follow it.
        if ids.first().is_some_and(|&id| word_of(id) >= self.marks.len()) {
            return Some(0);
        }
        let (marks, mut len) = (&mut self.marks[..], self.found.len());
        self.found.extend_from_slice(ids);
        let (found, mut stopped) = (&mut self.found[..], None);
        for (position, &id) in ids.iter().enumerate() {
            let Some(word) = marks.get_mut(word_of(id)) else {
                stopped = Some(position);
                break;
            };
            // Writing always and advancing sometimes avoids a branch that cannot be predicted.
            found[len] = id;
            len += usize::from(*word & bit_of(id) == 0);
            *word |= bit_of(id);
        }
        self.found.truncate(len);
        stopped
    }

    fn add_bits(&mut self, bits: Bits<'_>) {
        let window = hull(self.window.clone(), bits.window());
        // A bitmap far from the others would make every later pass read the gap.
        let affordable = self.window.len() + 4 * (bits.words.len() + bits.len as usize);
        if window.len() > affordable || window.end > word_of(NEAR) {
            return bits.for_each(|id| self.add(id));
        }
        self.cover(window.end);
        bits::unite(&mut self.marks[bits.window()], bits.words);
        self.window = window;
    }

    #[inline]
    fn cover(&mut self, words: usize) {
        if self.marks.len() < words {
            self.marks.resize(words.next_power_of_two(), 0);
        }
    }

    /// Makes the window cover every id, if they are dense enough to be read from there.
    fn widen_to_bitmap(&mut self) -> bool {
        if !self.far.is_empty() || self.window.is_empty() && self.found.len() < 8 {
            return false;
        }
        let window = hull(self.window.clone(), window_of(&self.found));
        let dense = window.len() <= 2 * self.window.len() + 4 * self.found.len();
        if dense {
            self.window = window;
            self.found.clear();
        }
        dense
    }

    fn bitmap(&self) -> Set<'_> {
        let words = &self.marks[self.window.clone()];
        Set::Bits(Bits::trimmed(words, self.window.start, bits::count(words)))
    }

    fn list_without(&mut self, known: Set<'_>) -> Set<'_> {
        let (list, window) = (&mut self.sorted, self.window.clone());
        list.clear();
        list.extend(self.found.iter().filter(|&&id| !window.contains(&word_of(id))));
        list.extend(self.far.rows());
        let first = window.start as u32;
        Bits { words: &self.marks[window], first, len: 0 }.for_each(|id| list.push(id));
        if !known.is_empty() {
            list.retain(|&id| !known.contains_inline(id));
        }
        list.sort_unstable();
        Set::Sorted(list)
    }
}

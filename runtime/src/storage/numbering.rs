//! Dense numbers for rows of ids.

use super::Id;
use crate::memory::{on_huge_pages, prefetch};

/// Up to this many rows are searched one by one, without a hash table.
const UNHASHED: usize = 4;
/// This many entries no longer stay in the nearest caches.
const UNCACHED: usize = 1 << 14;
/// How many rows ahead of a search its entry is prefetched.
pub(super) const AHEAD: usize = 12;

/// Numbers distinct rows of one width 0, 1, 2, ... in order of arrival.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    width: usize,
    len: usize,
    rows: Vec<Id>,
    /// Open addressing over a power of two. An entry is zero, or a row's number plus one in its
    /// low bits under the rest of the row's hash, which spares most comparisons.
    entries: Vec<u32>,
    /// Whether each row is one id so small that it serves as the position of its entry.
    direct: bool,
}

impl Numbering {
    /// An empty numbering of rows that have `width` ids.
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// The number of ids in a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The row that has `number`.
    #[inline]
    pub fn row(&self, number: usize) -> &[Id] {
        &self.rows[number * self.width..][..self.width]
    }

    /// All rows, end to end.
    #[inline]
    pub fn rows(&self) -> &[Id] {
        &self.rows
    }

    /// The number of `row`, if it has one.
    #[inline(always)]
    pub fn find(&self, row: &[Id]) -> Option<usize> {
        if self.entries.is_empty() {
            return (0..self.len).find(|&number| self.holds(number, row));
        }
        if let (&[id], true) = (row, self.direct) {
            return (*self.entries.get(id as usize)? as usize).checked_sub(1);
        }
        self.probe(row, hash(row)).ok()
    }

    /// The number of `row`; a new row gets the next one.
    #[inline(always)]
    pub fn number(&mut self, row: &[Id]) -> usize {
        debug_assert_eq!(row.len(), self.width);
        if self.entries.is_empty() {
            if let Some(number) = self.find(row) {
                return number;
            }
        } else if let (&[id], true) = (row, self.direct) {
            match self.entries.get_mut(id as usize) {
                Some(entry @ 0) => *entry = self.len as u32 + 1,
                Some(&mut entry) => return entry as usize - 1,
                None => {}
            }
        } else {
            let hash = hash(row);
            match self.probe(row, hash) {
                Ok(number) => return number,
                Err(vacant) => self.entries[vacant] = self.entry(hash, self.len),
            }
        }
        self.rows.extend(row.iter().copied());
        self.len += 1;
        let is_full = match row {
            &[id] if self.direct => id as usize >= self.entries.len(),
            _ => self.len > UNHASHED && self.len * 8 > self.entries.len() * 5,
        };
        if is_full {
            self.rehash(self.len * 2);
        }
        self.len - 1
    }

    /// Starts to load the entry of `row`, for a search that comes a little later.
    #[inline]
    pub fn prefetch(&self, row: &[Id]) {
        if self.entries.len() >= UNCACHED && !self.direct {
            prefetch(&self.entries[hash(row) as usize & (self.entries.len() - 1)]);
        }
    }

    /// [`find`](Self::find) for callers that do not know the width, unrolled for common ones.
    pub fn find_any(&self, row: &[Id]) -> Option<usize> {
        match *row {
            [a] => self.find(&[a]),
            [a, b] => self.find(&[a, b]),
            [a, b, c] => self.find(&[a, b, c]),
            _ => self.find(row),
        }
    }

    /// [`number`](Self::number) for callers that do not know the width, unrolled for common ones.
    pub fn number_any(&mut self, row: &[Id]) -> usize {
        match *row {
            [a] => self.number(&[a]),
            [a, b] => self.number(&[a, b]),
            [a, b, c] => self.number(&[a, b, c]),
            _ => self.number(row),
        }
    }

    /// Forgets `row` and tells whether it was there. The last row takes over its number.
    pub fn swap_remove(&mut self, row: &[Id]) -> bool {
        let Some(number) = self.find(row) else { return false };
        let last = self.len - 1;
        if self.direct {
            self.entries[self.rows[last] as usize] = number as u32 + 1;
            self.entries[row[0] as usize] = 0;
        } else if !self.entries.is_empty() {
            self.vacate(self.position(number));
            if number != last {
                let at = self.position(last);
                self.entries[at] = self.entry(hash(self.row(last)), number);
            }
        }
        self.rows.copy_within(last * self.width.., number * self.width);
        self.rows.truncate(last * self.width);
        self.len = last;
        true
    }

    /// Makes room for `additional` more rows.
    pub fn reserve(&mut self, additional: usize) {
        let wanted = self.len + additional;
        self.rows.reserve(additional * self.width);
        if !self.direct && wanted > UNHASHED && wanted * 8 > self.entries.len() * 5 {
            self.rehash(wanted * 8 / 5 + 1);
        }
    }

    /// Forgets every row, in time proportional to their number, and sets a new `width`.
    pub fn reset(&mut self, width: usize) {
        if self.direct || self.len <= UNHASHED || self.len * 16 < self.entries.len() {
            self.entries.clear();
        }
        self.entries.fill(0);
        self.rows.clear();
        (self.len, self.width, self.direct) = (0, width, false);
    }

    #[inline(always)]
    fn holds(&self, number: usize, row: &[Id]) -> bool {
        // Slicing by the caller's length lets the loop unroll where that is a constant.
        self.rows[number * row.len()..][..row.len()].iter().zip(row).all(|(a, b)| a == b)
    }

    #[inline]
    fn entry(&self, hash: u64, number: usize) -> u32 {
        let mask = (self.entries.len() - 1) as u32;
        (hash >> 32) as u32 & !mask | (number as u32 + 1)
    }

    /// The row's number, or else the vacant entry where it belongs.
    #[inline(always)]
    fn probe(&self, row: &[Id], hash: u64) -> Result<usize, usize> {
        let mask = self.entries.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            let entry = self.entries[at];
            if entry == 0 {
                return Err(at);
            }
            let number = (entry as usize & mask).wrapping_sub(1);
            if (entry ^ (hash >> 32) as u32) as usize <= mask && self.holds(number, row) {
                return Ok(number);
            }
            at = (at + 1) & mask;
        }
    }

    /// Where the entry of the row that has `number` is.
    fn position(&self, number: usize) -> usize {
        let mask = self.entries.len() - 1;
        let mut at = hash(self.row(number)) as usize & mask;
        while self.entries[at] as usize & mask != number + 1 {
            at = (at + 1) & mask;
        }
        at
    }

    /// Empties an entry, and moves up those that had probed past it.
    fn vacate(&mut self, mut hole: usize) {
        let mask = self.entries.len() - 1;
        let mut at = (hole + 1) & mask;
        while self.entries[at] != 0 {
            let home = hash(self.row((self.entries[at] as usize & mask) - 1)) as usize;
            if at.wrapping_sub(home) & mask >= at.wrapping_sub(hole) & mask {
                self.entries[hole] = self.entries[at];
                hole = at;
            }
            at = (at + 1) & mask;
        }
        self.entries[hole] = 0;
    }

    #[cold]
    fn rehash(&mut self, at_least: usize) {
        let span = self.rows.iter().max().map_or(usize::MAX, |&greatest| greatest as usize + 1);
        self.direct = self.width == 1 && span <= 4 * at_least;
        let size = if self.direct { span } else { at_least }.next_power_of_two().max(32);
        assert!(u32::try_from(size - 1).is_ok(), "an index holds at most 2^31 keys");
        if size <= self.entries.capacity() {
            self.entries.clear();
            self.entries.resize(size, 0);
        } else {
            // The old entries go first, so that both never take memory at once.
            self.entries = Vec::new();
            self.entries = on_huge_pages(size);
        }
        if self.direct {
            return self
                .rows
                .iter()
                .zip(1..)
                .for_each(|(&id, entry)| self.entries[id as usize] = entry);
        }
        for number in 0..self.len {
            if number + AHEAD < self.len {
                self.prefetch(self.row(number + AHEAD));
            }
            let hash = hash(self.row(number));
            let mut at = hash as usize & (size - 1);
            while self.entries[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.entries[at] = self.entry(hash, number);
        }
    }
}

#[inline(always)]
fn hash(row: &[Id]) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed =
        row.iter().fold(0, |sum: u64, &id| (sum ^ u64::from(id)).wrapping_mul(ODD).rotate_left(32));
    let wide = u128::from(mixed) * u128::from(ODD);
    wide as u64 ^ (wide >> 64) as u64
}

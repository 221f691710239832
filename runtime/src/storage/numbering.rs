//! Dense numbers for rows of ids.

use super::Id;
use super::hashing::HashIndex;
use crate::memory::prefetch;

/// Up to this many rows are searched one by one.
const UNINDEXED: usize = 8;
/// An anchor column's ids stay below this many times the number of rows.
const ANCHOR_SPAN: usize = 16;
/// How many rows ahead of a search its entry is prefetched.
pub(super) const AHEAD: usize = 12;

/// Numbers distinct rows of one width 0, 1, 2, ... in order of arrival.
///
/// Often one column has small ids and all but decides the row, as the first of `(clock, site)` does.
/// That column is then the *anchor*: an array gives the first row for each of its ids, and only
/// later ones are hashed. Near ids stay near in memory, which no hash would allow.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    width: usize,
    len: usize,
    rows: Vec<Id>,
    anchor: Option<usize>,
    /// For each id in the anchor column, the number of its first row plus one, or zero.
    firsts: Vec<u32>,
    others: HashIndex,
    /// The length at which the anchor is chosen again; zero while rows are searched one by one.
    review_at: usize,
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

    pub(super) fn is_anchored(&self) -> bool {
        self.anchor.is_some()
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
        if let Some(anchor) = self.anchor {
            let first = (*self.firsts.get(row[anchor] as usize)? as usize).checked_sub(1)?;
            if row.len() == 1 || self.holds(first, row) {
                return Some(first);
            }
        } else if self.review_at == 0 {
            return (0..self.len).find(|&number| self.holds(number, row));
        }
        self.others.search(row, |number| self.holds(number, row)).ok()
    }

    /// The number of `row`; a new row gets the next one.
    #[inline(always)]
    pub fn number(&mut self, row: &[Id]) -> usize {
        debug_assert_eq!(row.len(), self.width);
        let first = self
            .anchor
            .map(|anchor| (row[anchor] as usize, self.firsts.get(row[anchor] as usize).copied()));
        let has_room = match first {
            Some((id, Some(0) | None)) => self.claim_first(id),
            Some((_, Some(first))) if row.len() == 1 || self.holds(first as usize - 1, row) => {
                return first as usize - 1;
            }
            None if self.review_at == 0 => match self.find(row) {
                Some(number) => return number,
                None => self.len < UNINDEXED,
            },
            _ => match self.others.search(row, |number| self.holds(number, row)) {
                Ok(number) => return number,
                Err(vacancy) => self.others.fill(vacancy, self.len),
            },
        };
        self.rows.extend(row.iter().copied());
        self.len += 1;
        if !has_room || self.len == self.review_at {
            self.index(2 * self.len);
        }
        self.len - 1
    }

    /// [`find`](Self::find) for callers that do not know the width, unrolled for common ones.
    #[inline(always)]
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

    /// Numbers `rows`, which are laid end to end, differ from each other and have no numbers yet.
    pub(super) fn extend_distinct(&mut self, rows: &[Id]) {
        if self.anchor.is_some() || self.review_at == 0 {
            return rows.chunks_exact(self.width).for_each(|row| _ = self.number_any(row));
        }
        let first = self.len;
        self.rows.extend_from_slice(rows);
        self.len += rows.len() / self.width;
        if self.len < self.review_at && self.others.has_room_for(self.len - first) {
            let row = |number: usize| &self.rows[number * self.width..][..self.width];
            self.others.fill_all(first..self.len, row);
        } else {
            self.index(self.review_at * (self.len / self.review_at + 1).next_power_of_two());
        }
    }

    /// Starts to load the entry of `row`, for a search that comes a little later.
    #[inline]
    pub fn prefetch(&self, row: &[Id]) {
        match self.anchor {
            Some(anchor) => self.firsts.get(row[anchor] as usize).into_iter().for_each(prefetch),
            None => self.others.prefetch(row),
        }
    }

    /// Once that entry is there, starts to load the row that it leads to, and gives its number.
    #[inline(always)]
    pub(super) fn prefetch_row(&self, row: &[Id]) -> Option<usize> {
        let number = match self.anchor {
            Some(anchor) => (*self.firsts.get(row[anchor] as usize)? as usize).checked_sub(1)?,
            None if self.review_at == 0 => return None,
            None => self.others.guess(row)?,
        };
        prefetch(self.rows.get(number * row.len())?);
        Some(number)
    }

    /// Forgets the row of the one id `id`, and tells whether it was there. The last row takes over
    /// its number.
    pub fn swap_remove(&mut self, id: Id) -> bool {
        debug_assert_eq!(self.width, 1);
        let Some(number) = self.find(&[id]) else { return false };
        let last = self.len - 1;
        if self.anchor.is_some() {
            self.firsts[self.rows[last] as usize] = number as u32 + 1;
            self.firsts[id as usize] = 0;
        } else if self.review_at > 0 {
            self.others.swap_remove(number, last, |number| &self.rows[number..=number]);
        }
        self.rows.swap_remove(number);
        self.len = last;
        true
    }

    /// Makes room for `additional` more rows.
    pub fn reserve(&mut self, additional: usize) {
        self.rows.reserve(additional * self.width);
        // Too few rows tell nothing of an anchor, so a small numbering just grows as it goes.
        if self.len >= 256 && self.len + additional > self.review_at {
            self.index(self.len + additional.max(self.len) + 1);
        }
    }

    /// Forgets every row, in time proportional to their number, and sets a new `width`.
    pub fn reset(&mut self, width: usize) {
        self.rows.clear();
        (self.width, self.len, self.anchor, self.review_at) = (width, 0, None, 0);
    }

    #[inline(always)]
    fn holds(&self, number: usize, row: &[Id]) -> bool {
        // Slicing by the caller's length lets the loop unroll where that is a constant.
        self.rows[number * row.len()..][..row.len()].iter().zip(row).all(|(a, b)| a == b)
    }

    /// Makes the next row the first for `id`, unless that is too large for the anchor column.
    #[inline]
    fn claim_first(&mut self, id: usize) -> bool {
        if id >= self.firsts.len() {
            if id >= ANCHOR_SPAN * self.review_at {
                return false;
            }
            self.firsts.resize(id + 1 + id / 8, 0);
        }
        self.firsts[id] = self.len as u32 + 1;
        true
    }

    /// Chooses the anchor and indexes every row, with room to grow to `capacity` rows.
    #[cold]
    fn index(&mut self, capacity: usize) {
        // Doubling from here fills each hash index to just the three quarters that it can take.
        self.review_at = capacity.max(48);
        let (mut anchors, mut others) = (self.anchor.into_iter().chain(0..self.width), Vec::new());
        self.anchor = anchors.find(|&column| self.try_anchor(column, &mut others));
        let rows = |number: usize| &self.rows[number * self.width..][..self.width];
        if self.anchor.is_some() {
            // With room for a part of all rows, it cannot fill up again and again.
            let expected = others.len() * self.review_at.div_ceil(self.len) * 2 + self.len / 16;
            self.others.reset(expected, self.review_at);
            self.others.fill_each(others.iter().map(|&number| number as usize), rows);
        } else {
            self.firsts = Vec::new();
            self.others.reset(self.review_at, self.review_at);
            self.others.fill_all(0..self.len, rows);
        }
    }

    /// Fills `firsts` from `column`, and lists the `others`. Gives up if they are a third of all.
    fn try_anchor(&mut self, column: usize, others: &mut Vec<u32>) -> bool {
        let ids = || self.rows.iter().skip(column).step_by(self.width).map(|&id| id as usize);
        let span = ids().max().map_or(0, |greatest| greatest + 1);
        if span > ANCHOR_SPAN * self.len || 3 * span < 2 * self.len {
            return false;
        }
        self.firsts.clear();
        self.firsts.resize(span, 0);
        others.clear();
        ids().zip(0..).all(|(id, number)| {
            match &mut self.firsts[id] {
                first @ 0 => *first = number + 1,
                _ => others.push(number),
            }
            3 * others.len() <= self.len
        })
    }
}

//! Working memory for generated joins.

use std::cell::RefCell;

use crate::storage::{Buffer, Id, Numbering, Set, Union};

/// A thread keeps no scratch larger than this, in bytes, for its next query.
const KEPT_AT_MOST: usize = 16 << 20;

thread_local! {
    /// A query must not pay for clearing bitmaps as large as the database, so they are reused.
    static SPARE: RefCell<Vec<Scratch>> = const { RefCell::new(Vec::new()) };
}

/// What one worker lends to the joins that it runs.
#[derive(Debug, Default)]
pub struct Scratch {
    /// For intersections, differences and ranges.
    pub buffers: Pool<Buffer>,
    /// For gathering sets.
    pub unions: Pool<Union>,
    /// For skipping repeated work.
    pub memos: Pool<Memo>,
}

impl Scratch {
    pub(super) fn borrow() -> Self {
        SPARE.with_borrow_mut(Vec::pop).unwrap_or_default()
    }

    pub(super) fn give_back(mut self) {
        self.memos.0.clear();
        self.buffers.0.retain(|buffer| buffer.capacity() <= KEPT_AT_MOST / 16);
        if self.unions.0.iter().map(Union::capacity).sum::<usize>() <= KEPT_AT_MOST {
            SPARE.with_borrow_mut(|spare| spare.push(self));
        }
    }
}

/// As many `T`s as the most demanding join has asked for.
#[derive(Debug, Default)]
pub struct Pool<T>(Vec<T>);

/// Gives a pool of `$item` a `take` that is compiled here, but for its last step.
macro_rules! pool_of {
    ($($item:ty),*) => {$(
        impl Pool<$item> {
            /// `N` items, in whatever state they were left.
            #[inline]
            pub fn take<const N: usize>(&mut self) -> &mut [$item; N] {
                self.at_least(N).first_chunk_mut().expect("the pool has just been filled")
            }

            #[inline(never)]
            fn at_least(&mut self, len: usize) -> &mut [$item] {
                if self.0.len() < len {
                    self.0.resize_with(len, <$item>::default);
                }
                &mut self.0
            }
        }
    )*};
}
pool_of!(Buffer, Union, Memo);

/// Remembers rows of ids: that they have been seen, or what an aggregate gave for them.
#[derive(Debug, Default)]
pub struct Memo {
    rows: Numbering,
    results: Vec<Option<Id>>,
    /// Goes up with each repeat and down with each new row.
    credit: isize,
    /// How many more rows pass unchecked.
    pause: usize,
}

impl Memo {
    /// How many new rows one repeat pays for.
    const REPEAT_WORTH: isize = 16;
    /// How many new rows may go unpaid before the memo pauses.
    const PATIENCE: isize = 4096;

    /// Forgets every row, and sets their `width`.
    pub fn reset(&mut self, width: usize) {
        self.rows.reset(width);
        self.results.clear();
    }

    /// Whether `row` is known to have come before. Where few rows repeat, most are not checked.
    pub fn is_repeat(&mut self, row: &[Id]) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return false;
        }
        let known = self.rows.len();
        let is_repeat = self.rows.number_any(row) < known;
        self.credit += if is_repeat { Self::REPEAT_WORTH } else { -1 };
        if self.credit < -Self::PATIENCE {
            (self.credit, self.pause) = (0, 4 * Self::PATIENCE.unsigned_abs());
        }
        is_repeat
    }

    /// What was [remembered](Self::remember) for `row`.
    pub fn recall(&self, row: &[Id]) -> Option<Option<Id>> {
        self.rows.find_any(row).map(|number| self.results[number])
    }

    /// Keeps `result` for `row`, which is new, and passes it on.
    pub fn remember(&mut self, row: &[Id], result: Option<Id>) -> Option<Id> {
        self.rows.number_any(row);
        self.results.push(result);
        result
    }
}

/// A set that an inner loop intersects with many others.
///
/// Once that has cost as much as marking the set in a bitmap would, it is marked.
#[derive(Debug)]
pub struct Pinned<'a> {
    set: Set<'a>,
    marks: Option<&'a mut Union>,
    marked: Option<Set<'a>>,
    work: usize,
}

impl Union {
    /// Readies `set` for repeated intersection, with this union to mark it in.
    #[inline]
    pub fn pin<'a>(&'a mut self, set: Set<'a>) -> Pinned<'a> {
        Pinned { set, marks: Some(self), marked: None, work: 0 }
    }
}

impl<'a> Pinned<'a> {
    /// Testing bits for each id of the other set beats searching it up to this ratio of lengths.
    const SCAN_RATIO: usize = 24;

    /// The ids that are also in `other`.
    pub fn intersect<'r>(&mut self, buffer: &'r mut Buffer, other: Set<'r>) -> Set<'r>
    where
        'a: 'r,
    {
        let is_listed = |set| !matches!(set, Set::Bits(_));
        if !is_listed(self.set)
            || !is_listed(other)
            || other.len() > Self::SCAN_RATIO * self.set.len()
        {
            return buffer.intersect(self.set, other);
        }
        self.work += other.len();
        if self.work >= self.set.len()
            && let Some(marks) = self.marks.take()
        {
            self.marked = marks.mark(self.set);
        }
        match self.marked {
            Some(marked) => buffer.select::<true>(other, marked),
            None => buffer.intersect(self.set, other),
        }
    }
}
